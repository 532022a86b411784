"""The Arrow kernels that group a table by key. `ull_spark.arrow` exports them."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from ._arrays import as_table, check_sketch_type, check_value_type
from ._checks import Estimator, check_cap, check_estimator, check_precision
from ._core.limits import DEFAULT_P
from ._grouped import Holds, KeyedSketches, aggregate, results

Names = str | Sequence[str]
_WITHOUT_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


def _aggregate_by(
    data: Any,
    by: Names,
    of: Names,
    p: int,
    holds: Holds,
    estimator: str | None = None,
    compact: bool = False,
) -> pa.Table:
    table = as_table(data)
    by, of = ([names] if isinstance(names, str) else list(names) for names in (by, of))
    if not of:
        raise ValueError("`of` is empty; name at least one column")
    for name in (*by, *of):
        if name not in table.column_names:
            raise KeyError(f"no column {name!r}; choose from {table.column_names}")
    if not by:
        totals = [[aggregate(table[name], p, holds, estimator, compact)] for name in of]
        return pa.table([pa.array(t, pa.int64() if estimator else pa.binary()) for t in totals], of)
    for name in of:
        (check_sketch_type if holds == "sketches" else check_value_type)(table[name].type)
    # pyarrow cannot pick rows from view arrays, which Polars hands out.
    keys = [table[name].cast(_WITHOUT_VIEWS.get(table[name].type, table[name].type)) for name in by]
    inputs = pa.table([*keys, *(table[name] for name in of)], [*by, *of])
    key_positions = list(range(len(by)))
    keyed = KeyedSketches(p, len(of), holds, compact)
    for batch in inputs.to_batches():
        keyed.add(batch.select(key_positions), batch.columns[len(by) :])
    output, found = keyed.keys(inputs.select(key_positions).schema), results(keyed.table, estimator)
    for position, name in enumerate(of):
        output = output.append_column(name, found[position :: len(of)])
    return output


def count_by(
    table: Any,
    by: Names,
    of: Names,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    compact: bool = False,
) -> pa.Table:
    """Count the distinct values of the `of` columns for each key, in order of first appearance.

    `table` is anything that `pyarrow.table` takes. Keys group when their bytes are identical.
    """
    check_estimator(estimator)
    return _aggregate_by(table, by, of, check_precision(p), "values", estimator, compact)


def sketch_by(
    table: Any, by: Names, of: Names, p: int = DEFAULT_P, *, compact: bool = False
) -> pa.Table:
    """Sketch the `of` columns for each key. See `count_by`."""
    return _aggregate_by(table, by, of, check_precision(p), "values", None, compact)


def union_by(table: Any, by: Names, of: Names, p: int | None = None) -> pa.Table:
    """Merge the sketches in the `of` columns for each key. See `count_by`."""
    return _aggregate_by(table, by, of, check_cap(p), "sketches")
