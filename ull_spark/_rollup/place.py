"""Where a rollup is stored, and the folders of one in plain Parquet."""

import os
import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal, NamedTuple, get_args

from .._checks import check_choice
from .definition import DAY, MONTH
from .periods import Days

Format = Literal["parquet", "delta", "iceberg"]
Path = str | os.PathLike[str]

FORMATS = get_args(Format)
# Any row tells the definition. Listing a long table is slow, so a few days are tried first.
LIKELY_DAYS = (f"{MONTH}=*-01/{DAY}=*-01", f"{MONTH}=*/{DAY}=*-01", f"{MONTH}=*/{DAY}=*")
# The folders in which Delta and Iceberg say which files are the table's.
LOG_FOLDERS = ("_delta_log", "metadata")
# Before it is committed, such a file has only a UUID for a name.
_ICEBERG_COMMIT = re.compile(r"(v\d+|\d+-[0-9a-f-]{36})(\.gz)?\.metadata\.json(\.gz)?")


class Place(NamedTuple):
    # A path, or a table's name.
    name: str
    is_table: bool
    # None stands for the format of what is there, and else for Parquet.
    format: str | None

    @classmethod
    def checked(cls, path: object, table: object, format: object) -> "Place":
        if (path is None) == (table is None):
            raise TypeError(f"give either a path or table=, got path={path!r} and table={table!r}")
        name = os.fspath(path) if isinstance(path, os.PathLike) else path or table
        if not isinstance(name, str) or not name.strip("/ "):
            given = f"path={path!r:.80}" if table is None else f"table={table!r:.80}"
            raise TypeError(f"{given} names no place; give text such as 'warehouse/visits'")
        if format is not None:
            check_choice("format", format, FORMATS)
        return cls(name.rstrip("/"), table is not None, None if format is None else str(format))

    def __str__(self) -> str:
        return f"the table {self.name!r}" if self.is_table else f"the folder {self.name!r}"

    def holds(self, other: "Place") -> bool:
        """Whether it is the other, or a folder around it, as far as their names tell."""
        if self.is_table or other.is_table:
            return self.is_table == other.is_table and self.name.lower() == other.name.lower()
        return f"{os.path.abspath(other.name)}{os.sep}".startswith(
            f"{os.path.abspath(self.name)}{os.sep}"
        )


def format_of_logs(files: Iterable[str]) -> str | None:
    """The table format that keeps these files in one of `LOG_FOLDERS`."""
    for file in files:
        folder, name = file.replace("\\", "/").split("/")[-2:]
        if folder == "_delta_log":
            return "delta"
        if _ICEBERG_COMMIT.fullmatch(name):
            return "iceberg"
    return None


def is_uncommitted_log(file: str) -> bool:
    """Of a folder with no table yet: whether it is left from creating one in Iceberg."""
    folder, name = file.split("/")[-2:]
    return folder == "metadata" and name.endswith((".metadata.json", ".avro"))


def month_patterns(days: Days, without: date | None = None) -> list[str]:
    """Globs for the folders of these days' months, but for one. No other need then be listed."""
    low = _month_number(days.first) if days.first else 0
    high = _month_number(days.last) if days.last else 999_999
    ranges = [(low, high)]
    if without:
        gap = _month_number(without)
        ranges = [(low, min(high, gap - 1)), (max(low, gap + 1), high)]
    return [
        f"{MONTH}={''.join(digits[:4])}-{''.join(digits[4:])}"
        for low, high in ranges
        if low <= high
        for digits in _digits_between(f"{low:06}", f"{high:06}")
    ]


def _month_number(day: date) -> int:
    return 100 * day.year + day.month


def _digits_between(low: str, high: str) -> Iterator[list[str]]:
    """Patterns, as a glob for each digit, that together match the numbers from low to high."""
    rest = len(low) - 1
    if rest < 0:
        yield []
    elif low[1:] == "0" * rest and high[1:] == "9" * rest:
        yield [f"[{low[0]}-{high[0]}]", *["[0-9]"] * rest]
    elif low[0] == high[0]:
        yield from ([low[0], *tail] for tail in _digits_between(low[1:], high[1:]))
    else:
        yield from _digits_between(low, low[0] + "9" * rest)
        if int(high[0]) - int(low[0]) > 1:
            yield [f"[{int(low[0]) + 1}-{int(high[0]) - 1}]", *["[0-9]"] * rest]
        yield from _digits_between(high[0] + "0" * rest, high)
