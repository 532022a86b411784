"""The custom aggregator: sketch each partition in Cython, shuffle only sketches, merge them."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import cast

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import BinaryType, DataType, IntegerType, LongType, StructField, StructType

from .._core.limits import DEFAULT_P
from .._functions.parameters import CAP, COMPACT, ESTIMATOR, Estimator, P
from .._grouped import Holds
from .carrying import (
    carried_type,
    comparable,
    converted,
    hashable,
    normalised,
    restored,
    value_type,
)
from .columns import ColumnOrName, Values, as_column, as_row, as_value, is_column, is_star, quoted
from .types import check_type
from .udfs import on_worker

Keys = ColumnOrName | Sequence[ColumnOrName]
Inputs = str | Sequence[str] | Mapping[str, Values]
Also = Mapping[str, Column] | None

DEFAULT_MEMORY_MIB = 256


def _resolve(df: DataFrame, column: Values) -> Values:
    """Take a name that is exactly one of the columns literally, dots and backticks included."""
    if isinstance(column, (list, tuple)):
        return [as_column(_resolve(df, member)) for member in column]
    if isinstance(column, str) and column in df.columns:
        return quoted(column)
    return column


def _value(df: DataFrame, values: Values) -> Column:
    values = _resolve(df, values)
    if not is_star(values):
        return as_value(values)
    [field] = df.select(as_row(values)).schema
    by_position = cast(StructType, value_type(field.dataType))
    members = [as_row(values).cast(by_position)[name] for name in by_position.names]
    lone = len(members) == 1 and not isinstance(values, (list, tuple))
    return members[0] if lone else as_value(members)


def _named_inputs(df: DataFrame, of: Inputs) -> list[Column]:
    if isinstance(of, Mapping):
        inputs = [_value(df, column).alias(name) for name, column in of.items()]
    else:
        names = of if isinstance(of, (list, tuple)) else [of]
        inputs = [as_column(_resolve(df, name)) for name in names]
    if not inputs:
        raise ValueError("`of` is empty; name at least one column")
    return inputs


def _schema(keys: list[StructField], *others: tuple[str, DataType]) -> StructType:
    return StructType([*keys, *(StructField(name, data_type) for name, data_type in others)])


def _bring_keys_together(partials: DataFrame, keys: list[StructField]) -> DataFrame:
    """Put each key's rows in a run, and mark the first. Spark decides which keys are equal."""
    if not keys:
        # One row more, so that an empty input still gives its one row of results.
        nothing = partials.sparkSession.range(1, numPartitions=1).select(
            F.lit(0), F.lit(None).cast("binary")
        )
        return partials.union(nothing).repartition(1).withColumn("starts_key", F.lit(False))
    window = Window.partitionBy(*(comparable(F.col(key.name), key.dataType) for key in keys))
    window = window.orderBy("position")
    return partials.withColumn("starts_key", F.row_number().over(window) == 1)


def _checked_also(also: object) -> dict[str, Column]:
    if also is None:
        return {}
    if not isinstance(also, Mapping) or not all(
        isinstance(name, str) and is_column(column) for name, column in also.items()
    ):
        raise TypeError(
            f"also must be a dict of result name to aggregate, got {also!r:.80}; write it like "
            "{'revenue': F.sum('amount')}"
        )
    return dict(also)


def _beside(ours: DataFrame, others: DataFrame, keys: list[StructField]) -> DataFrame:
    """Both start with the carried keys. Unlike `=`, this comparison matches NULL with NULL."""
    others = others.withColumnsRenamed({key.name: f"other_{key.name}" for key in keys})
    same_keys = F.lit(True)
    for key in keys:
        left, right = (comparable(F.col(at + key.name), key.dataType) for at in ("", "other_"))
        same_keys &= left.eqNullSafe(right)
    # Only the right side of a left join can be broadcast, and Spark cannot know the sketches' size.
    return ours.join(others, same_keys, "left")


def _aggregate(
    df: DataFrame,
    by: Keys,
    of: Inputs,
    p: int,
    holds: Holds,
    estimator: str | None,
    compact: bool,
    memory_mib: float,
    also: Also,
) -> DataFrame:
    if not hasattr(type(df), "sparkSession"):
        function = "union_by" if holds == "sketches" else "count_by" if estimator else "sketch_by"
        raise TypeError(
            f"{function} takes a Spark DataFrame, got a {type(df).__module__.partition('.')[0]} "
            f"{type(df).__name__}; without Spark, call ull_spark.arrow.{function}(table, by, of)"
        )
    if not isinstance(memory_mib, Real) or not 0 < memory_mib < float("inf"):
        raise ValueError(f"memory_mib must be a positive number, got {memory_mib!r}")
    compact, also = COMPACT.check(compact), _checked_also(also)
    if df.isStreaming:
        raise ValueError(
            "count_by, sketch_by and union_by cannot stream; use groupBy().agg(ull_count(...)), "
            "or call them inside foreachBatch"
        )
    key_columns = [
        as_column(_resolve(df, k)) for k in (by if isinstance(by, (list, tuple)) else [by])
    ]
    inputs = _named_inputs(df, of)
    selected = df.select(*key_columns, *inputs)
    fields, width = selected.schema.fields, len(inputs)
    if len(df.select(*inputs).columns) != width:
        raise ValueError(f"`of` must name its columns one by one, got {of!r}; list them")
    for field in fields[-width:]:
        check_type(field.dataType, holds)
    # Inside, columns go by position: users' names may repeat, or hold any character.
    keys = [StructField(f"key{i}", carried_type(f.dataType)) for i, f in enumerate(fields[:-width])]
    results = [f"result{i}" for i in range(width)]

    key_names = [key.name for key in keys]
    carried_keys = [
        normalised(converted(F.col(key.name), field.dataType, key.dataType), key.dataType).alias(
            key.name
        )
        for key, field in zip(keys, fields, strict=False)
    ]
    carried = selected.toDF(*key_names, *results).select(
        *carried_keys,
        *(
            hashable(F.col(name), field.dataType).alias(name)
            for name, field in zip(results, fields[-width:], strict=True)
        ),
    )

    shared = {"width": width, "p": p}
    build = {"holds": holds, "compact": compact, "memory_bytes": int(memory_mib * 2**20)}
    partials = carried.mapInArrow(
        on_worker("build_partials", shared | build),
        _schema(keys, ("position", IntegerType()), ("piece", BinaryType())),
    )
    merged = _bring_keys_together(partials, keys).mapInArrow(
        on_worker("merge_partials", shared | {"estimator": estimator}),
        _schema(keys, *((name, LongType() if estimator else BinaryType()) for name in results)),
    )
    if also:
        extras = [f"also{i}" for i in range(len(also))]
        others = df.groupBy(*key_columns).agg(*also.values()).toDF(*key_names, *extras)
        merged = _beside(merged, others.select(*carried_keys, *extras), keys)
        results += extras
    shown = (restored(F.col(key.name), f.dataType) for key, f in zip(keys, fields, strict=False))
    return merged.select(*shown, *results).toDF(*(f.name for f in fields), *also)


def count_by(
    df: DataFrame,
    by: Keys,
    of: Inputs,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    compact: bool = False,
    memory_mib: float = DEFAULT_MEMORY_MIB,
    also: Also = None,
) -> DataFrame:
    """Estimate the distinct values of one or more columns for each key, in one pass and no jar.

    The counts equal those of `df.groupBy(by).agg(ull_count(...))`.

    Parameters
    ----------
    by : Column, str or list
        The keys. An empty list gives one row.
    of : str, list or dict
        Names, each of which its result keeps, or a dict of result name to column.
    p, estimator, compact
        As in `ull_count`.
    memory_mib : float, default 256
        A task sends its sketches on, and starts afresh, when they reach this size.
    also : dict, optional
        Result names and Spark's own aggregates, such as `{"revenue": F.sum("amount")}`. They follow
        the counts, and take a second pass over `df`.

    Examples
    --------
    >>> rows = spark.range(12).selectExpr("id % 2 AS parity", "id", "id % 4 AS rest")
    >>> count_by(rows, "parity", ["id", "rest"]).sort("parity").show()
    +------+---+----+
    |parity| id|rest|
    +------+---+----+
    |     0|  6|   2|
    |     1|  6|   2|
    +------+---+----+
    """
    ESTIMATOR.check(estimator)
    return _aggregate(df, by, of, P.check(p), "values", estimator, compact, memory_mib, also)


def sketch_by(
    df: DataFrame,
    by: Keys,
    of: Inputs,
    p: int = DEFAULT_P,
    *,
    compact: bool = False,
    memory_mib: float = DEFAULT_MEMORY_MIB,
    also: Also = None,
) -> DataFrame:
    """Sketch columns for each key, with the bytes of `ull_sketch_agg`. See `count_by`."""
    return _aggregate(df, by, of, P.check(p), "values", None, compact, memory_mib, also)


def union_by(
    df: DataFrame,
    by: Keys,
    of: Inputs,
    p: int | None = None,
    *,
    memory_mib: float = DEFAULT_MEMORY_MIB,
    also: Also = None,
) -> DataFrame:
    """Merge sketch columns for each key, with the bytes of `ull_union_agg`. See `count_by`."""
    return _aggregate(df, by, of, CAP.check(p), "sketches", None, False, memory_mib, also)
