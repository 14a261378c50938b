"""Parses each line of LOG, and prints how many there were."""

import json
import sys


def main(path: str) -> None:
    count = 0
    with open(path, encoding="utf-8") as file:  # noqa: PTH123 (nothing but the loop is imported)
        for line in file:
            json.loads(line)
            count += 1
    print(count)


if __name__ == "__main__":
    main(sys.argv[1])
