"""Reads the named columns of a table from any library, a batch at a time."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from itertools import chain
from numbers import Number
from typing import Any

import pyarrow as pa

from .._core.fields import Fields
from .chunks import (
    ARROW_ROWS,
    CHUNK_ROWS,
    Chunk,
    Objects,
    Rows,
    aligned,
    check_same_length,
    slices,
)
from .columns import (
    column_chunks,
    dask_partitions,
    fields_of,
    is_a,
    is_arrow,
    is_frame,
    is_iterable,
    is_relation,
    object_chunks,
    peek,
    typed_chunks,
)
from .drift import without_drift
from .intervals import batch_column, struct_columns, wrappable

# The columns to read, or None for all.
Wanted = Sequence[str] | None


def _is_table(data: object) -> bool:
    return (
        isinstance(data, (pa.Table, pa.RecordBatch, pa.RecordBatchReader))
        or is_a(data, "pandas", "DataFrame")
        or is_a(data, "dask.dataframe", "DataFrame")
        or is_a(data, "polars", "DataFrame", "LazyFrame")
        or is_a(data, "pyarrow.dataset", "Dataset", "Scanner")
    )


def keeps_batches(data: object) -> bool:
    """Whether a batch stays as it is when the next is read. A generator may refill one array."""
    if isinstance(data, Mapping):
        return all(isinstance(column, Sized) for column in data.values())
    may_wrap_one = isinstance(data, pa.RecordBatchReader) or is_a(
        data, "pyarrow.dataset", "Scanner"
    )
    return is_relation(data) or (_is_table(data) and not may_wrap_one)


def choose(names: Iterable[Any], wanted: Wanted) -> tuple[list[str], list[int]]:
    """The wanted columns' names and positions."""
    texts = [str(name) for name in names]
    if wanted is None:
        return texts, list(range(len(texts)))
    for name in wanted:
        if name not in texts:
            raise KeyError(f"no column {name!r}; choose from {texts}")
        if texts.count(name) > 1:
            raise KeyError(f"{texts.count(name)} columns are named {name!r}; rename all but one")
    return list(wanted), [texts.index(name) for name in wanted]


def _with_fields(chunk: Chunk, whole: Any) -> Chunk:
    """A struct column comes out of pandas as dicts."""
    if isinstance(chunk, Objects):
        chunk.fields = fields_of(chunk.values, whole)
    return chunk


def _from_columns(names: Sequence[str], columns: Sequence[Any]) -> Iterator[Rows]:
    streams = [read_chunks(column) for column in columns]
    check_same_length(columns)
    if not streams:
        return iter([Rows([], [])])
    return (Rows(names, [*map(_with_fields, chunks, columns)]) for chunks in aligned(streams))


def _from_batches(
    schema: pa.Schema, batches: Iterable[pa.RecordBatch], wanted: Wanted
) -> Iterator[Rows]:
    names, positions = choose(schema.names, wanted)
    yield Rows(names, [pa.nulls(0, wrappable(schema.field(i).type)) for i in positions])
    for batch in batches:
        yield from slices(Rows(names, [batch_column(batch, i) for i in positions]), ARROW_ROWS)


def _from_structs(data: Any, wanted: Wanted) -> Iterator[Rows]:
    for chunk in column_chunks(data):
        if not (isinstance(chunk, pa.Array) and pa.types.is_struct(chunk.type)):
            raise _not_a_table(data)
        names, positions = choose((field.name for field in chunk.type), wanted)
        columns = struct_columns(chunk)
        yield Rows(names, [columns[i] for i in positions])


def _unbuffered(dataset: Any) -> Any:
    """A Parquet dataset's scan options, less the buffering that keeps all of a file in memory."""
    if children := getattr(dataset, "children", None):
        found = [_unbuffered(child) for child in children]
        return found[0] if all(found) else None
    given = getattr(getattr(dataset, "format", None), "default_fragment_scan_options", None)
    if not is_a(given, "pyarrow.dataset", "ParquetFragmentScanOptions"):
        return None
    options: Any = copy.copy(given)
    options.pre_buffer = False
    for secret in ("parquet_decryption_config", "decryption_properties"):  # which copying drops
        with suppress(AttributeError, NotImplementedError):
            if (value := getattr(given, secret)) is not None:
                setattr(options, secret, value)
    return options


def _from_dataset(dataset: Any, wanted: Wanted) -> Iterator[Rows]:
    # By default a scan reads far ahead of a slower consumer.
    scanner = dataset.scanner(
        columns=choose(dataset.schema.names, wanted)[0],
        batch_readahead=2,
        fragment_readahead=1,
        fragment_scan_options=_unbuffered(dataset),
    )
    return _read(scanner, None)


def _from_lazy_frame(frame: Any, wanted: Wanted) -> Iterator[Rows]:
    import polars as pl

    if wanted is not None:
        # By position, because Polars reads some names as patterns.
        frame = frame.select(pl.nth(choose(frame.collect_schema().names(), wanted)[1]))
    yield from _read(frame.clear().collect(), None)
    streams = hasattr(frame, "collect_batches")
    for batch in frame.collect_batches(chunk_size=4 * CHUNK_ROWS) if streams else [frame.collect()]:
        yield from _read(batch, None)


def _from_relation(relation: Any, wanted: Wanted) -> Iterator[Rows]:
    names, positions = choose(relation.columns, wanted)
    # By position, because DuckDB takes names that differ in case for the same.
    chosen = relation.project(", ".join(f"#{i + 1} AS c{i}" for i in positions))
    return (Rows(names, rows.columns) for rows in _from_structs(chosen, None))


def _from_dask(frame: Any, wanted: Wanted) -> Iterator[Rows]:
    _, positions = choose(frame.columns, wanted)
    return table_chunks(dask_partitions(frame[[frame.columns[i] for i in positions]]), wanted)


def _is_from_to_dict(columns: Sequence[Any]) -> bool:
    """Whether these dicts go from a frame's index to its values, and are not sets of values."""
    if not all(isinstance(column, dict) and not isinstance(column, Counter) for column in columns):
        return False
    index = list(columns[0]) if columns else []
    if not index or any(list(column) != index for column in columns[1:]):
        return False
    return index == list(range(len(index))) or any(
        type(column) is dict and any(value is not None for value in column.values())
        for column in columns
    )


def _from_dict(data: Mapping[Any, Any], wanted: Wanted) -> Iterator[Rows]:
    names, positions = choose(data, wanted)
    columns = list(data.values())
    if _is_from_to_dict(columns):
        raise TypeError(
            f"the columns {names} are dicts, as DataFrame.to_dict() gives, and only their keys "
            "would be read; pass the DataFrame itself"
        )
    for name, i in zip(names, positions, strict=True):
        if isinstance(columns[i], (str, bytes, Number, type(None))):
            raise TypeError(
                f"column {name!r} is the single value {columns[i]!r:.40}; a dict maps names to "
                "whole columns, so pass a list of rows as pyarrow.array(rows)"
            )
    return _from_columns(names, [columns[i] for i in positions])


def _not_a_table(data: object) -> TypeError:
    return TypeError(
        f"expected a table, got the {type(data).__name__} {data!r:.80}; pass a dict of columns, a "
        "pandas, Polars, Arrow or DuckDB table, or an iterable of those (for a Spark DataFrame, "
        "call ull_spark's function of this name, not ull_spark.arrow's)"
    )


def _read(data: Any, wanted: Wanted) -> Iterator[Rows]:
    if isinstance(data, (pa.Table, pa.RecordBatch)):
        batches = data.to_batches() if isinstance(data, pa.Table) else [data]
        return _from_batches(data.schema, batches, wanted)
    if isinstance(data, pa.RecordBatchReader):
        return _from_batches(data.schema, data, wanted)
    if isinstance(data, Mapping):
        return _from_dict(data, wanted)
    if is_a(data, "dask.dataframe", "DataFrame"):
        return _from_dask(data, wanted)
    if is_a(data, "pandas", "DataFrame"):
        names, positions = choose(data.columns, wanted)
        return _from_columns(names, [data.iloc[:, i] for i in positions])
    if is_a(data, "polars", "DataFrame"):
        names, positions = choose(data.columns, wanted)
        return _from_columns(names, [data.to_series(i) for i in positions])
    if is_a(data, "polars", "LazyFrame"):
        return _from_lazy_frame(data, wanted)
    if is_a(data, "pyarrow.dataset", "Dataset"):
        return _from_dataset(data, wanted)
    if is_a(data, "pyarrow.dataset", "Scanner"):
        return _from_batches(data.projected_schema, data.to_batches(), wanted)
    if is_relation(data):
        return _from_relation(data, wanted)
    if is_arrow(data):
        return _from_structs(data, wanted)
    raise _not_a_table(data)


def table_chunks(data: Any, wanted: Wanted = None) -> Iterator[Rows]:
    """Read a table, or an iterable of tables. The wanted names are all different."""
    many = is_iterable(data) and not (
        _is_table(data) or isinstance(data, Mapping) or is_arrow(data) or is_frame(data)
    )
    tables = without_drift(data, wanted) if many else [data]
    fields: dict[int, Fields | None] = {}
    names = None
    for rows in chain.from_iterable(_read(table, wanted) for table in tables):
        if names is not None and names != rows.names:
            raise ValueError(
                f"tables must have the same columns, got {rows.names} after {names}; select the "
                "same ones, in the same order"
            )
        names = rows.names
        for position, column in enumerate(rows.columns):
            if isinstance(column, Objects):
                if (earlier := fields.get(position)) and earlier.is_settled:
                    column.fields = earlier
                fields[position] = column.fields
        yield rows
    if names is None:
        yield Rows(wanted or [], [pa.nulls(0) for _ in wanted or []])


def read_chunks(values: Any, of_lists: bool = False) -> Iterator[Chunk]:
    """The one door: read a column, or a table as the column of its rows."""
    # The tests below cost more than counting a short list does.
    if type(values) in (list, tuple) and values and type(values[0]).__module__ == "builtins":
        return object_chunks(values)
    if _is_table(values):
        return table_chunks(values)
    if (chunks := typed_chunks(values, of_lists)) is not None:
        return chunks
    if is_iterable(values) and not is_frame(values):
        first, values = peek(values)
        if _is_table(first):
            return table_chunks(values)
    return column_chunks(values, of_lists)


def read_plain_chunks(values: Any, of_lists: bool = False) -> Iterator[Chunk]:
    """Read where no struct can be meant, so DuckDB's table `relation["name"]` is its column."""
    if is_relation(values) and len(values.columns) == 1:
        return (rows.columns[0] for rows in _from_relation(values, None))
    return read_chunks(values, of_lists)
