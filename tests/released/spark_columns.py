"""Every way to name a column, and the names that results get."""

from functools import partial

from pyspark.sql import Window
from pyspark.sql import functions as F

import ull_spark as ull

from .outcomes import attempt
from .spark_batches import collect, together


def _spellings(spark):
    """Frames, each with ways to name its columns."""
    ids = spark.range(0, 40, 1, 1)
    one = ids.selectExpr("nullif(id, 3) AS id").alias("t")
    two = ids.selectExpr("nullif(id % 7, 3) AS a", "id % 2 AS b").alias("t")
    wide = ids.selectExpr(
        "id",
        "id % 3 AS `a.b`",
        "id % 4 AS `a b`",
        "id % 5 AS `a``b`",
        "id % 6 AS `x*`",
        "named_struct('x', nullif(id % 7, 3)) AS s",
        "named_struct('x', nullif(id % 8, 3), 'y', id % 3) AS pair",
        "array(id % 9) AS items",
    ).alias("t")

    def stars(frame):
        return {
            "star": "*",
            "star_column": F.col("*"),
            "star_expr": F.expr("*"),
            "star_of_frame": frame["*"],
            "star_of_alias": "t.*",
            "star_in_list": ["*"],
            "star_in_struct": F.struct("*"),
            "regex": frame.colRegex("`.*`"),
        }

    others = {
        "name": "id",
        "upper_case": "ID",
        "qualified": "t.id",
        "column": F.col("id"),
        "of_frame": wide["id"],
        "aliased": F.col("id").alias("other"),
        "expression": F.col("id") % 11,
        "cast": F.col("id").cast("string"),
        "sql": F.expr("id % 13"),
        "literal": F.lit(1),
        "literal_star": F.lit("*"),
        "dot": "`a.b`",
        "dot_unquoted": "a.b",
        "space": "a b",
        "backtick": "`a``b`",
        "ends_in_star": "x*",
        "field": "s.x",
        "field_column": F.col("s")["x"],
        "element": F.col("items")[0],
        "struct": "s",
        "star_of_struct": "s.*",
        "star_of_pair": "pair.*",
        "regex": wide.colRegex("`i.`"),
        "regex_of_several": wide.colRegex("`a.b`"),
        "list_of_one": ["id"],
        "list": ["s.x", "a b"],
        "tuple": ("s.x", F.col("a b")),
        "list_with_star": ["a b", "s.*"],
        "empty_list": [],
        "absent": "absent",
        "number": 1,
    }
    return {"one": (one, stars(one)), "two": (two, stars(two)), "wide": (wide, others)}


def _nested(sketch, engine):
    """Unaliased functions of a sketch, which `sketch` makes."""
    estimate = partial(ull.ull_sketch_estimate, engine=engine)
    return {
        "itself": sketch,
        "estimate": lambda: estimate(sketch()),
        "fgra": lambda: estimate(sketch(), estimator="fgra"),
        "precision": lambda: ull.ull_precision(sketch(), engine=engine),
        "downsize": lambda: estimate(ull.ull_downsize(sketch(), 5, engine=engine)),
        "union": lambda: ull.ull_union(sketch(), sketch(), engine=engine),
        "bounds": lambda: ull.ull_sketch_bounds(sketch()),
        "overlap": lambda: ull.ull_overlap(sketch(), sketch()),
        "hll": lambda: ull.ull_hll_estimate(ull.ull_to_hll(sketch())),
        "plus_one": lambda: estimate(sketch()) + 1,
        "cast": lambda: estimate(sketch()).cast("int"),
        "length": lambda: F.length(sketch()),
    }


def _prefixed(prefix, cases):
    return {f"{prefix}/{name}": case for name, case in cases.items()}


def _results(spark, engine):
    rows = spark.range(0, 6, 1, 1).selectExpr("id", "id % 2 AS k")
    sketch = partial(ull.ull_sketch_agg, "id", engine=engine)
    count = partial(ull.ull_count, "id", engine=engine)
    aggregates = _nested(sketch, engine) | {
        "p": lambda: count(8),
        "compact": lambda: sketch(compact=True),
        "compact_count": lambda: count(compact=True),
        "to_dense": lambda: ull.ull_to_dense(sketch(compact=True), engine=engine),
        "count_fgra": lambda: count(estimator="fgra"),
        "hashed": lambda: ull.ull_sketch_agg(F.xxhash64("id"), hashed=True, engine=engine),
    }
    window = Window.partitionBy("k")
    windows = _nested(lambda: sketch().over(window), engine) | {
        "count": lambda: count().over(window),
        "moving": lambda: count().over(window.orderBy("id").rowsBetween(-1, 0)),
    }
    outcomes = together(rows.agg, _prefixed(f"result/{engine}/aggregate", aggregates))
    return outcomes | together(rows.select, _prefixed(f"result/{engine}/window", windows))


def _groupings(spark):
    rows = spark.range(0, 20, 1, 1).selectExpr("id", "id % 2 AS k", "id % 3 AS `a.b`")
    queries = {
        "pivot": lambda: rows.groupBy().pivot("k", [0, 1]).agg(ull.ull_count("id"), F.sum("id")),
        "rollup": lambda: rows.rollup("k").agg(ull.ull_count("id")),
        "count_by_names": lambda: ull.count_by(rows, "`a.b`", ["id", "k"]),
        "count_by_columns": lambda: ull.count_by(rows, F.col("k") + 1, {"n": ["k", "`a.b`"]}),
        "sketch_by_star": lambda: ull.sketch_by(rows.select("id"), [], {"s": "*"}),
    }
    return {f"grouping/{name}": attempt(lambda q=q: collect(q())) for name, q in queries.items()}


def run(spark, short):
    outcomes = {} if short else _groupings(spark)
    for engine in ["jvm"] if short else ["jvm", "cython"]:
        for label, (frame, spellings) in _spellings(spark).items():
            builders = {
                f"column/{engine}/{label}/{name}/{use}": partial(function, spelling, engine=engine)
                for name, spelling in spellings.items()
                for use, function in {"sketch": ull.ull_sketch_agg, "count": ull.ull_count}.items()
            }
            outcomes |= together(frame.agg, builders)
        outcomes |= _results(spark, engine)
    return outcomes
