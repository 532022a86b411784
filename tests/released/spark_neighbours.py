"""Our functions beside something of the user's: an aggregate, a key, or an awkward name."""

from functools import partial

import pandas as pd
import pyarrow as pa
from pyspark.sql import functions as F

import ull_spark as ull

from .outcomes import attempt
from .spark_batches import collect, together

# The default is a choice of its own, since a release may move a function to another engine.
ENGINES = {"default": {}, "cython": {"engine": "cython"}}
NAMES = {
    "values": "values",
    "select": "select",
    "from": "from",
    "table": "table",
    "lazy": "is_lazy",
    "subquery": "scalarsubquery()",
    "query": "(select 1)",
    "brackets": "([id: bigint])",
    "dot": "a.b",
    "backtick": "a`b",
    "quote": "it's",
    "braces": "{0}",
    "function": "ull_count",
    "catalog": "ull",
    "marker": "ull_spark_arrow",
    "box": "ull_spark_value",
}
# Each takes the options, and gives a function of the columns of `_rows`.
AGGREGATES = {
    "count": lambda **options: ull.ull_count("id", **options),
    "union_agg": lambda **options: ull.ull_union_agg("s", **options),
    "hll_union_agg": lambda **options: ull.ull_hll_union_agg("h", **options),
    "estimate_of_max": lambda **options: ull.ull_sketch_estimate(F.max("s"), **options),
    "bounds_of_union": lambda **options: ull.ull_sketch_bounds(ull.ull_union_agg("s", **options)),
}
SCALARS = {
    "sketch": lambda **options: ull.ull_sketch(F.array("k"), **options),
    "precision": lambda **options: ull.ull_precision("s", **options),
    "union": lambda **options: ull.ull_union("s", "s", **options),
    "nested": lambda **options: ull.ull_precision(ull.ull_downsize("s", 5, **options), **options),
    "bounds": lambda **options: ull.ull_sketch_bounds("s", **options),
    "set_size": lambda **options: ull.ull_set_size("a - b", a="s", b="s", **options),
    "hll_estimate": lambda **options: ull.ull_hll_estimate("h", **options),
}


def _quoted(name):
    return f"`{name.replace('`', '``')}`"


def _rows(spark):
    """From a file, so that no case sees the calls that made the sketches."""
    rows = spark.range(0, 6, 1, 1).selectExpr("id", "id % 2 AS k", "ull_sketch(array(id), 6) AS s")
    rows.withColumn("h", ull.ull_to_hll("s")).write.parquet("neighbours")
    return spark.read.parquet("neighbours").alias("t")


def _their_aggregates():
    def total(numbers: pd.Series) -> int:
        return numbers.sum()

    def size(numbers: pa.Array) -> int:
        return len(numbers)

    return {
        "sum": F.sum("id"),
        "distinct": F.count_distinct("id"),
        "list": F.sort_array(F.collect_list("id")),
        "pandas": F.pandas_udf(total, "bigint")("id"),
        "arrow": F.arrow_udf(size, "bigint")("id"),
        "python_of_sum": F.udf(lambda number: -number, "bigint")(F.sum("id")),
    }


def _beside_aggregates(rows, engine):
    def pair(ours, theirs):
        return F.struct(ours(**ENGINES[engine]).alias("ours"), theirs.alias("theirs")).alias("pair")

    def query(*columns):
        return rows.groupBy("k").agg(*columns).drop("k")

    outcomes = {}
    for neighbour, theirs in _their_aggregates().items():
        builders = {
            f"beside/{engine}/{neighbour}/{name}": partial(pair, ours, theirs)
            for name, ours in AGGREGATES.items()
        }
        outcomes |= together(query, builders)
    return outcomes


def _as_keys(rows, prefix, pairs):
    """Groups by the first column of each pair, and selects the second. Each is built anew."""

    def query(*columns):
        keys, selected = zip(*columns, strict=True) if columns else ((), ())
        named = [column.alias(f"again{at}") for at, column in enumerate(selected)]
        return rows.groupBy(*keys).agg(*named).select(*(f"again{at}" for at in range(len(named))))

    builders = {
        f"{prefix}/{name}": lambda key=key, selected=selected: (key(), selected())
        for name, (key, selected) in pairs.items()
    }
    return {case: _unnamed(outcome) for case, outcome in together(query, builders).items()}


def _unnamed(outcome):
    """For a query whose names and rows depend on which other cases share it."""
    if "refused" in outcome:
        return outcome
    return {"types": outcome["types"], "values": sorted({repr(v) for v in outcome["values"]})}


def _functions_as_keys(rows, engine):
    calls = {name: partial(scalar, **ENGINES[engine]) for name, scalar in SCALARS.items()}
    return _as_keys(rows, f"key/{engine}/function", {name: (c, c) for name, c in calls.items()})


def _keys_spelled_twice(rows, engine):
    def precision(spelling):
        return lambda: ull.ull_precision(spelling(), **ENGINES[engine])

    def through_lambda():
        return F.transform(F.array("s"), lambda sketch: sketch)[0]

    spellings = {
        "column": lambda: F.col("s"),
        "of_frame": lambda: rows["s"],
        "sql": lambda: F.expr("s"),
        "upper_case": lambda: "S",
        "qualified": lambda: "t.s",
    }
    pairs = {name: (precision(lambda: "s"), precision(other)) for name, other in spellings.items()}
    pairs["lambda"] = precision(through_lambda), precision(through_lambda)
    outcomes = {}
    # Apart, since one case's key could stand in for another's.
    for name, pair in pairs.items():
        outcomes |= _as_keys(rows, f"key/{engine}/spelling", {name: pair})
    return outcomes


def _with_awkward_names(rows):
    return rows.select("id", *(F.col("s").alias(name) for name in NAMES.values()))


def _awkward_columns(rows, engine):
    def calls(function):
        return {
            label: partial(function, _quoted(name), **ENGINES[engine])
            for label, name in NAMES.items()
        }

    named = _with_awkward_names(rows)
    keys = {label: (call, call) for label, call in calls(ull.ull_precision).items()}
    outcomes = _as_keys(named, f"key/{engine}/name", keys)
    for use, function in {"count": ull.ull_count, "union_agg": ull.ull_union_agg}.items():
        builders = {f"name/{engine}/{use}/{label}": c for label, c in calls(function).items()}
        outcomes |= together(named.agg, builders)
    return outcomes


def _awkward_groupings(rows):
    named, names = _with_awkward_names(rows), list(map(_quoted, NAMES.values()))
    queries = {
        "keys": lambda: ull.count_by(named, names, "id"),
        "values": lambda: ull.union_by(named, [], names),
        "results": lambda: ull.count_by(rows, "k", dict.fromkeys(NAMES.values(), "id")),
    }
    return {
        f"name/aggregator/{use}": attempt(lambda q=q: collect(q())) for use, q in queries.items()
    }


def _macros(spark, rows):
    """A function that the user wrote in SQL calls ours, and is a key beside our aggregate."""

    def query(name):
        create = f"CREATE TEMPORARY FUNCTION {name}({name} binary) RETURN ull_precision({name})"
        spark.sql(create)
        try:
            keyed = rows.selectExpr(f"{name}(s) AS p", "id")
            return collect(keyed.groupBy("p").agg(F.expr("ull_count(id) AS n")))
        finally:
            spark.sql(f"DROP TEMPORARY FUNCTION {name}")

    names = ["values", "select", "ull", "ull_mine"]
    return {f"macro/{name}": attempt(query, _quoted(name)) for name in names}


def _subqueries(spark, engine):
    """Two of one schema, which print alike."""
    for size in (8, 4):
        spark.range(0, size, 1, 1).write.parquet(f"ids_{size}", mode="ignore")

    def query():
        frames = (spark.read.parquet(f"ids_{size}") for size in (8, 4))
        sketches = (frame.agg(ull.ull_sketch_agg("id").alias("s")).scalar() for frame in frames)
        counts = (ull.ull_sketch_estimate(sketch, **ENGINES[engine]) for sketch in sketches)
        return collect(spark.range(1).select(*counts).toDF("eight", "four"))

    return {f"subqueries/{engine}": attempt(query)}


def run(spark, short):
    rows = _rows(spark)
    outcomes = _macros(spark, rows)
    for engine in ENGINES:
        outcomes |= _functions_as_keys(rows, engine) | _awkward_columns(rows, engine)
        if engine == "default" or not short:
            outcomes |= _beside_aggregates(rows, engine)
        if not short:
            outcomes |= _keys_spelled_twice(rows, engine) | _subqueries(spark, engine)
    return outcomes if short else outcomes | _awkward_groupings(rows)
