"""Reads the rows of a CSV file as people save it: in any encoding, below any title."""

import codecs
import csv
import io
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pyarrow as pa

from .options import InputError, Layout, matches

SEPARATORS = ",;\t|"
# A header may follow a title, comments, or Excel's "sep=;".
LINES_BEFORE_HEADER = 30
# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")


def read_rows(file: Path, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The header and then the rows, each with the number of its line."""
    encoding = _encoding(file, layout.encoding)
    try:
        with _open_text(file, encoding) as text:
            top = list(islice(text, LINES_BEFORE_HEADER + 1))
        if not top:
            return
        skipped, separator = _find_header(top, layout)
        with _open_text(file, encoding) as text:
            yield from _rows(file, islice(text, skipped, None), separator, skipped)
    except UnicodeDecodeError as error:
        near = error.object[max(error.start - 10, 0) : error.end + 10]
        raise InputError(
            f"{file} is not {error.encoding} text near {near!r}; set --encoding, such as cp1252"
        ) from None
    except (csv.Error, UnicodeError) as error:
        raise InputError(f"cannot read {file} as CSV: {error}") from None


def _open_text(file: Path, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(pa.input_stream(str(file)), encoding, newline="")


def _encoding(file: Path, given: str | None) -> str:
    with pa.input_stream(str(file)) as stream:
        start = stream.read(1024)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{file} is a spreadsheet or a zip archive; save or unpack it as CSV")
    if marked := next((name for mark, name in MARKS.items() if start.startswith(mark)), None):
        return marked
    try:
        name = codecs.lookup(given or "utf-8").name
        "".encode(name)  # refuses codecs that are not for text, such as hex
    except (LookupError, UnicodeError):
        raise InputError(f"unknown --encoding {given!r}; try cp1252 or utf-16-le") from None
    told_wide = name.startswith(("utf-16", "utf-32"))
    if b"\0" not in (start if told_wide else start[:64]):
        if told_wide and start:
            raise InputError(f"{file} is not {name} text; leave out --encoding")
        return name
    # Separators and line ends survive only in the right width and byte order.
    texts = {encoding: start.decode(encoding, "replace") for encoding in WIDE}
    merit = {e: sum(map(t.count, SEPARATORS + "\r\n")) - t.count("\0") for e, t in texts.items()}
    wide = max(WIDE, key=merit.__getitem__)
    if merit[wide] <= 0:
        raise InputError(f"{file} has NUL bytes, but is not Parquet; save it as Parquet or as CSV")
    if not (told_wide and wide.startswith(name)):
        raise InputError(f"{file} is not Parquet or {name} text; if CSV, set --encoding {wide}")
    return wide


def _find_header(lines: list[str], layout: Layout) -> tuple[int, str]:
    """The line and separator that give the most of the wanted names, and then the most columns."""

    def merit(choice: tuple[int, str]) -> tuple[int, int]:
        names = next(csv.reader([lines[choice[0]]], delimiter=choice[1], skipinitialspace=True))
        wanted = layout.key, layout.value, layout.date
        return sum(bool(matches(name, names)) for name in wanted), len(names)

    return max(((line, mark) for line in range(len(lines)) for mark in SEPARATORS), key=merit)


def _rows(
    file: Path, lines: Iterator[str], separator: str, skipped: int
) -> Iterator[tuple[int, list[str]]]:
    """The header and then the rows, trimmed, without blank rows or repeats of the header."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    header: list[str] = []
    line = skipped + 1
    try:
        for fields in reader:
            # Files that were joined end to end keep their byte-order marks.
            row = [field.strip().lstrip("\ufeff") for field in fields]
            if any(row) and row != header:
                header = header or row
                if any(row[len(header) :]) or any(header[len(row) :]):
                    raise InputError(
                        f"{file}, line {line}: the header has {len(header)} fields, but this has "
                        f"{len(row)}; remove the line, or quote the fields that hold {separator!r}"
                    )
                yield line, row
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{file}, line {line}: {error}; check its quotes") from None
