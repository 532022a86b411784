"""Copies the key, value and day out of a user's Parquet or CSV files, into one clean Parquet file.

It works batch by batch and without Spark. What it cannot read raises InputError, of one line.
"""

import codecs
import csv
import glob
import io
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from stored_dates import DateError, Days

BATCH_ROWS = 65_536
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
LIKE_NULL = pa.array(["NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "None", "\\N"])


class InputError(Exception):
    pass


@dataclass(frozen=True)
class Layout:
    """The command line's options of the same names."""

    key: str
    value: str
    date: str
    date_format: str | None = None
    encoding: str | None = None
    null: str | None = None


class Batch(NamedTuple):
    file: Path
    columns: dict[str, pa.Array]  # by option
    lines: Sequence[int] = ()  # of each row in a CSV file


def copy_clean(source: str, layout: Layout, target: Path) -> list[str]:
    """Write the columns key, value and day. Return notes on what was left out or looks odd."""
    files = _files(source)
    days = Days(layout.date_format, lambda: (b.columns["date"] for b in _batches(files, layout)))
    writer, undated, kept, odd = None, 0, 0, set()
    try:
        for batch in _batches(files, layout):
            key, value = (_for_spark(batch.columns[option]) for option in ("key", "value"))
            rows = pa.table({"key": key, "value": value, "day": _days(batch, days)})
            undated += rows["day"].null_count
            rows = rows.filter(rows["day"].is_valid())
            if not rows.num_rows:
                continue
            kept += rows.num_rows
            if batch.lines:
                odd.update(value.filter(pc.is_in(value, LIKE_NULL)).unique().to_pylist())
            writer = writer or pq.ParquetWriter(target, rows.schema)
            writer.write_table(_like(rows, writer.schema, batch.file))
    finally:
        if writer:
            writer.close()
    if not kept:
        raise InputError(f"{source} has no row with a date in the column {layout.date!r}")
    notes = [f"Rows left out for having no date: {undated:,}."] if undated else []
    return notes + [
        f"{text!r} counts as a value; --null {text!r} skips it." for text in sorted(odd)
    ]


def _files(source: str) -> dict[Path, dict[str, str | None]]:
    """Each data file, with the columns that folders such as date=20240101 give it."""
    found = {}
    for root in [Path(source)] if Path(source).exists() else map(Path, sorted(glob.glob(source))):
        for file in sorted(root.rglob("*")) if root.is_dir() else [root]:
            below = file.relative_to(root).parts
            if file.is_file() and not any(p[0] in "._" and "=" not in p for p in below):
                pairs = (part.split("=", 1) for part in file.parent.parts if "=" in part)
                found[file] = {
                    unquote(name): None if text == "__HIVE_DEFAULT_PARTITION__" else unquote(text)
                    for name, text in pairs
                }
    if not found:
        raise InputError(f"found no file at {source}; give --input a Parquet or CSV file or folder")
    return found


def _batches(files: dict[Path, dict[str, str | None]], layout: Layout) -> Iterator[Batch]:
    for file, folders in files.items():
        try:
            with file.open("rb") as stream:
                read = _parquet if stream.read(4) == b"PAR1" else _csv
            for batch in read(file, layout, list(folders)):
                rows = len(batch.lines) or len(next(iter(batch.columns.values()), [None]))
                for option in {"key", "value", "date"} - set(batch.columns):
                    text = folders[_matches(getattr(layout, option), list(folders))[0]]
                    batch.columns[option] = pa.repeat(pa.scalar(text, pa.string()), rows)
                yield batch
        except (OSError, pa.ArrowException) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"cannot read {file}: {reason}") from None


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _matches(name: str, names: Sequence[str]) -> list[str]:
    return [n for n in names if n == name] or [n for n in names if _plain(n) == _plain(name)]


def _pick(file: Path, layout: Layout, names: list[str], folders: list[str]) -> dict[str, str]:
    """The file's own name for each option's column, unless that comes from a folder."""
    picked = {}
    for option in ("key", "value", "date"):
        name = getattr(layout, option)
        found = _matches(name, names)
        if len(found) > 1:
            raise InputError(f"{file} has {len(found)} columns named {name!r}; rename all but one")
        if found:
            picked[option] = found[0]
        elif not _matches(name, folders):
            known = f"{names + folders}"[:300]
            raise InputError(f"{file} has no column {name!r}; set --{option} to one of {known}")
    return picked


def _parquet(file: Path, layout: Layout, folders: list[str]) -> Iterator[Batch]:
    # Spark's own timestamps overflow as nanoseconds after the year 2262.
    with pq.ParquetFile(file, coerce_int96_timestamp_unit="us") as parquet:
        picked = _pick(file, layout, parquet.schema_arrow.names, folders)
        for rows in parquet.iter_batches(BATCH_ROWS, columns=list(set(picked.values()))):
            columns = {option: _decoded(rows[name]) for option, name in picked.items()}
            yield Batch(file, columns)


def _decoded(column: pa.Array) -> pa.Array:
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    return column.cast(pa.string()) if pa.types.is_null(column.type) else column


def _open_text(file: Path, encoding: str | None) -> io.TextIOWrapper:
    with pa.input_stream(str(file)) as stream:
        start = stream.read(64)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{file} is a spreadsheet or a zip archive; save or unpack it as CSV")
    marked = next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if not (marked or encoding) and b"\0" in start:
        raise InputError(
            f"{file} is not Parquet or UTF-8 text; if UTF-16, set --encoding utf-16-le"
        )
    try:
        return io.TextIOWrapper(
            pa.input_stream(str(file)), marked or encoding or "utf-8", newline=""
        )
    except LookupError:
        raise InputError(f"unknown --encoding {encoding!r}; try cp1252 or utf-16-le") from None


def _find_header(lines: list[str], layout: Layout) -> tuple[int, str]:
    """The line and separator that give the most of the wanted names, and then the most columns."""

    def merit(choice: tuple[int, str]) -> tuple[int, int]:
        names = next(csv.reader([lines[choice[0]]], delimiter=choice[1], skipinitialspace=True))
        wanted = layout.key, layout.value, layout.date
        return sum(bool(_matches(name, names)) for name in wanted), len(names)

    return max(((line, mark) for line in range(len(lines)) for mark in SEPARATORS), key=merit)


def _csv(file: Path, layout: Layout, folders: list[str]) -> Iterator[Batch]:
    try:
        with _open_text(file, layout.encoding) as text:
            top = list(islice(text, LINES_BEFORE_HEADER + 1))
        if not top:
            return
        skipped, separator = _find_header(top, layout)
        with _open_text(file, layout.encoding) as text:
            rows = _rows(file, islice(text, skipped, None), separator, skipped)
            header = next(rows, (0, []))[1]
            picked = _pick(file, layout, header, folders)
            places = {option: header.index(name) for option, name in picked.items()}
            while chunk := list(islice(rows, BATCH_ROWS)):
                columns = {
                    option: pa.array(
                        [None if row[at] in ("", layout.null) else row[at] for _, row in chunk],
                        pa.string(),
                    )
                    for option, at in places.items()
                }
                yield Batch(file, columns, [line for line, _ in chunk])
    except UnicodeDecodeError as error:
        near = error.object[max(error.start - 10, 0) : error.end + 10]
        raise InputError(
            f"{file} is not {error.encoding} text near {near!r}; set --encoding, such as cp1252"
        ) from None
    except csv.Error as error:
        raise InputError(f"cannot read {file} as CSV: {error}") from None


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


def _days(batch: Batch, days: Days) -> pa.Array:
    column = batch.columns["date"]
    if pa.types.is_nested(column.type):
        raise InputError(
            f"{batch.file}: dates cannot be {column.type}; set --date to another column"
        )
    try:
        return days.of(column)
    except DateError as error:
        where = f", line {batch.lines[column.index(error.text).as_py()]}" if batch.lines else ""
        raise InputError(f"{batch.file}{where}: {error}") from None


def _for_spark(column: pa.Array) -> pa.Array:
    """Spark reads neither nanoseconds nor times of day, and files may differ in integers' width."""
    if pa.types.is_integer(column.type) and column.type != pa.uint64():
        return column.cast(pa.int64())
    if pa.types.is_large_string(column.type) or str(column.type) == "string_view":
        return column.cast(pa.string())
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.timestamp("us", column.type.tz), safe=False)
    return column.cast(pa.string()) if pa.types.is_time(column.type) else column


def _like(rows: pa.Table, schema: pa.Schema, file: Path) -> pa.Table:
    """An id that is a number in one file and text in another would count twice."""
    for field, column in zip(schema, rows.columns, strict=True):
        if field.type != column.type and column.null_count < len(column):
            raise InputError(
                f"the --{field.name} column is {column.type} in {file}, but {field.type} in the"
                " files before it; give it one type"
            )
    return rows.cast(schema)
