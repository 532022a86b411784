"""What DuckDB's settings allow our sketches, which its own accounting does not see."""

import os
import re
from collections.abc import Callable
from typing import NamedTuple

_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
_SIZE = re.compile(rf"([\d.]+) ({'|'.join(_UNITS)})")
_UNLIMITED = 1 << 62
# DuckDB's default limit is four fifths of the machine, and this makes up the rest.
_SHARE_OF_LIMIT = 1 / 4
# A file takes this many addresses at once, and a query may have hundreds of calls.
_MOST_FILE_BYTES = 1 << 38


class Allowance(NamedTuple):
    heap_bytes: int
    # Where the rest goes, if anywhere.
    folder: bytes | None = None
    file_bytes: int = 0


def allowance(setting: Callable[[str], str]) -> Allowance:
    folder = setting("temp_directory")
    # Our file is not encrypted.
    if not folder or setting("temp_file_encryption") == "true":
        return Allowance(_UNLIMITED)
    if not os.path.isdir(folder):
        # DuckDB makes it when it first spills, and removes it only if it did.
        folder = os.path.dirname(os.path.normpath(folder)) or os.curdir
    return Allowance(
        int(_bytes(setting("memory_limit")) * _SHARE_OF_LIMIT),
        os.fsencode(folder),
        min(_bytes(setting("max_temp_directory_size")), _MOST_FILE_BYTES),
    )


def _bytes(size: str) -> int:
    """DuckDB gives a size as "190.7 MiB", or in words if there is no fixed limit."""
    found = _SIZE.fullmatch(size)
    if not found:
        return _UNLIMITED
    return min(int(float(found[1]) * 1024 ** _UNITS.index(found[2])), _UNLIMITED)
