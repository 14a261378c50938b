from random import Random

from monitor.logs.lines import blocks_of_lines


def test_wherever_the_chunks_end_the_lines_are_the_same():
    random = Random(0)
    for _ in range(2_000):
        chunks = [bytes(random.choices(b"ab\r\n", k=random.randrange(4))) for _ in range(8)]
        lines = [line for block in blocks_of_lines(chunks) for line in block.splitlines()]
        assert lines == b"".join(chunks).splitlines(), chunks
