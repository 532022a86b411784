"""Copies the key, value and day out of a user's files and tables, into one clean Parquet file.

It works batch by batch and without Spark. What it cannot read raises InputError, of one line.
"""

import json
import pickle
import tempfile
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .csv_rows import read_rows
from .dates import DateError, Days, period_texts
from .ids import LIKE_NULL, Ids
from .options import InputError, Layout, matches
from .paths import find_parts, folder_columns
from .tables import Part, Rows

BATCH_ROWS = 65_536
TEXT = ("null", "large_string", "string_view")


class Batch(NamedTuple):
    file: Path
    columns: dict[str, pa.Array]  # by option
    lines: Sequence[int] = ()  # of each row in a CSV file
    typed: frozenset[str] = frozenset()  # the options whose columns come from Parquet or a table


def copy_clean(source: str, layout: Layout, target: Path) -> list[str]:
    """Write the columns key, value and day. Return notes on what was left out or looks odd."""
    parts, notes = find_parts(source)
    days = Days(layout.date_format, lambda: (b.columns["date"] for b in _batches(parts, layout)))
    ids = {option: Ids(option) for option in ("key", "value")}
    spooled, undated, odd = [], 0, set()
    # The last file may decide a column's type, so the rows wait on disk until all are seen.
    with tempfile.TemporaryFile() as spool:
        for batch in _batches(parts, layout):
            day = _days(batch, days)
            undated += day.null_count
            if day.null_count == len(day):
                continue
            columns = {o: _for_spark(batch.columns[o]).filter(day.is_valid()) for o in ids}
            for option, column in columns.items():
                ids[option].see(column, batch.file, option in batch.typed)
            if batch.lines:
                value = columns["value"]
                odd.update(value.filter(pc.is_in(value, LIKE_NULL)).unique().to_pylist())
            pickle.dump((columns, day.drop_null()), spool)
            spooled.append(batch.file)
        if not spooled:
            raise InputError(f"{source} has no row with a date in the column {layout.date!r}")
        spool.seek(0)
        schema = pa.schema({o: ids[o].common_type() for o in ids} | {"day": pa.date32()})
        with pq.ParquetWriter(target, schema) as writer:
            for file in spooled:
                columns, day = pickle.load(spool)
                clean = [ids[option].clean(column, file) for option, column in columns.items()]
                writer.write_table(pa.table([*clean, day], schema=schema))
    if undated:
        notes.append(f"Rows left out for having no date: {undated:,}.")
    notes += [f"{text!r} counts as a value; --null {text!r} skips it." for text in sorted(odd)]
    return notes + ids["key"].notes() + ids["value"].notes()


def _batches(parts: list[Part], layout: Layout) -> Iterator[Batch]:
    for part in parts:
        folders = folder_columns(part.path)
        try:
            for batch in _read(part, layout, list(folders)):
                rows = len(batch.lines) or len(next(iter(batch.columns.values()), [None]))
                for option in {"key", "value", "date"} - set(batch.columns):
                    text = folders[matches(getattr(layout, option), list(folders))[0]]
                    batch.columns[option] = pa.repeat(pa.scalar(text, pa.string()), rows)
                yield batch
        except (OSError, pa.ArrowException) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"cannot read {part.path}: {reason}") from None


def _read(part: Part, layout: Layout, folders: list[str]) -> Iterator[Batch]:
    if part.rows:
        return _typed(part.path, part.rows, layout, folders)
    with part.path.open("rb") as stream:
        read = _parquet if stream.read(4) == b"PAR1" else _csv
    return read(part.path, layout, folders)


def _pick(file: Path, layout: Layout, names: list[str], folders: list[str]) -> dict[str, str]:
    """The file's own name for each option's column, unless that comes from a folder."""
    picked = {}
    for option in ("key", "value", "date"):
        name = getattr(layout, option)
        found = matches(name, names)
        if len(found) > 1:
            raise InputError(f"{file} has {len(found)} columns named {name!r}; rename all but one")
        if found:
            picked[option] = found[0]
        elif not matches(name, folders):
            known = f"{names + folders}"[:300]
            raise InputError(f"{file} has no column {name!r}; set --{option} to one of {known}")
    return picked


def _parquet(file: Path, layout: Layout, folders: list[str]) -> Iterator[Batch]:
    # Spark's own timestamps overflow as nanoseconds after the year 2262.
    with pq.ParquetFile(file, coerce_int96_timestamp_unit="us") as parquet:
        rows = Rows(
            parquet.schema_arrow.names,
            lambda names: parquet.iter_batches(BATCH_ROWS, columns=names),
        )
        yield from _typed(file, rows, layout, folders)


def _typed(file: Path, rows: Rows, layout: Layout, folders: list[str]) -> Iterator[Batch]:
    picked = _pick(file, layout, rows.names, folders)
    for batch in rows.read(list(set(picked.values()))):
        columns = {
            option: _decoded(batch[name], batch.schema.field(name))
            for option, name in picked.items()
        }
        yield Batch(file, columns, typed=frozenset(picked))


def _decoded(column: pa.Array, field: pa.Field) -> pa.Array:
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    # An extension type is only a field's metadata, until pandas has registered it.
    metadata = field.metadata or {}
    name = metadata.get(b"ARROW:extension:name", b"").decode()
    details = metadata.get(b"ARROW:extension:metadata", b"")
    if isinstance(column.type, pa.ExtensionType):
        name, details = column.type.extension_name, column.type.__arrow_ext_serialize__()
    column = column.storage if isinstance(column, pa.ExtensionArray) else column
    if name == "pandas.period":
        return period_texts(column, json.loads(details)["freq"])
    # Writers differ in how they lay these out, and few of Arrow's functions take views.
    if str(column.type) in ("binary_view", "large_binary"):
        return column.cast(pa.binary())
    return column.cast(pa.string()) if str(column.type) in TEXT else column


def _csv(file: Path, layout: Layout, folders: list[str]) -> Iterator[Batch]:
    rows = read_rows(file, layout)
    _, header = next(rows, (0, []))
    if not header:
        return
    picked = _pick(file, layout, header, folders)
    places = {option: header.index(name) for option, name in picked.items()}
    # Among floats, pandas writes a marker such as -1 as -1.0.
    nulls = {"", layout.null, f"{layout.null}.0"} if layout.null else {""}
    while chunk := list(islice(rows, BATCH_ROWS)):
        columns = {
            option: pa.array(
                [None if row[at] in nulls else row[at] for _, row in chunk], pa.string()
            )
            for option, at in places.items()
        }
        yield Batch(file, columns, [line for line, _ in chunk])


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
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.timestamp("us", column.type.tz), safe=False)
    return column.cast(pa.string()) if pa.types.is_time(column.type) else column
