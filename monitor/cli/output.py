"""Where a command's data goes."""

import gzip
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from monitor.errors import MonitorError


@contextmanager
def writing(target: str, protected: Iterable[str | Path] = (), in_place: bool = False) -> Iterator[IO[bytes]]:
    """Write to standard output (-) or a file, gzipped if it is named so.

    Unless `in_place`, an existing file is replaced only once all went well. None of `protected` ever is.
    """
    if target == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(target)
    if not path.exists():  # a device or a pipe, such as /dev/stdout, keeps the name it was given
        path = path.resolve()
    if path.exists() and any(Path(each).exists() and path.samefile(each) for each in protected):
        raise MonitorError(f"{target}: is also an input, and would be overwritten")
    if not (in_place or (path.exists() and not path.is_file())):
        path = path.resolve()
        draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    else:
        draft = path
    with ExitStack() as stack:
        if draft != path:
            stack.callback(draft.unlink, missing_ok=True)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = draft.open("wb")
        except OSError as error:
            stack.pop_all()
            raise MonitorError(f"{target}: cannot be written: {error.strerror}") from None
        with file:
            if path.suffix == ".gz":
                with gzip.GzipFile("", "wb", compresslevel=4, fileobj=file, mtime=0) as compressed:
                    yield cast(IO[bytes], compressed)
            else:
                yield file
        if draft != path:
            draft.replace(path)
