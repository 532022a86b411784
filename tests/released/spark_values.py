"""Every Spark type in every shape. Cases are named `use/route/shape/type`."""

import itertools
import random
from functools import partial

from pyspark.sql import functions as F

import ull_spark

from .outcomes import attempt
from .spark_batches import collect, together

# Each is made from the bigint n.
TYPES = {
    "boolean": "n % 2 = 0",
    "tinyint": "tinyint(n % 128)",
    "smallint": "smallint(n % 32768)",
    "int": "int(n)",
    "bigint": "n * 9000000000000",
    "float": "float(n / 8)",
    "double": "CASE id WHEN 1 THEN double('nan') WHEN 2 THEN -0d WHEN 3 THEN 0d ELSE n / 4 END",
    "decimal": "CAST(n / 4 AS decimal(12, 3))",
    "wide_decimal": "CAST(n * 1000000000000000000000bd AS decimal(38, 2))",
    "string": "repeat(concat('é', n), int(id))",
    "binary": "binary(repeat(string(n), int(id)))",
    "date": "date_from_unix_date(int(n % 30000))",
    "timestamp": "timestamp_micros(n * 1000000007)",
    "timestamp_ntz": "CAST(timestamp_micros(n * 1000000007) AS timestamp_ntz)",
    "void": "NULL",
}
# The first releases refuse these, so they go in queries of their own.
LATER_TYPES = {
    "day_time": "make_dt_interval(0, 0, 0, n / 10)",
    "year_month": "make_ym_interval(0, int(n))",
    "calendar": "make_interval(0, int(n % 50), 0, 1)",
    "time": "make_time(1, 2, abs(n) % 600 / 10)",
    "map": "map(n, 'x')",
    "variant": "parse_json(string(n))",
    "variant_double": "CAST(double(xxhash64(n)) AS variant)",
    "variant_object": """parse_json(concat('{"b":', n / 4, ',"é":[1e3,null],"a":"x"}'))""",
    "lcase": "collate(concat('É', n), 'UTF8_LCASE')",
    "rtrim": "collate(concat(n, ' '), 'UTF8_BINARY_RTRIM')",
    "icu": "collate(concat('É', n), 'UNICODE_CI_AI')",
}
SHAPES = {
    "gaps": "{0}",
    "list": "IF(id = 5, NULL, slice(array({0}, NULL, {0}), 1, int(id % 4)))",
    "struct": "IF(id = 5, NULL, named_struct('a', {0}, 'b', nullif(id % 2, 0)))",
    "deep": "array(IF(id = 5, NULL, named_struct('a', IF(id = 6, NULL, array({0}, NULL)))), NULL)",
}
SHORT_TYPES = {"bigint", "double", "decimal", "string", "timestamp", "day_time", "variant_double"}
ROUTES = ["jvm", "cython", "sql"]


def _call(route, function, name, **options):
    if route == "sql":
        return F.expr(f"{function}(`{name}`)")
    return getattr(ull_spark, function)(f"`{name}`", engine=route, **options)


def _frame(spark, types, shapes):
    rng = random.Random(17)
    numbers = [rng.randint(-(10**6), 10**6) for _ in range(9)]
    rows = spark.range(0, 12, 1, 1).withColumn("n", F.lit(numbers)[F.col("id").cast("int") % 9])
    columns = {
        f"{shape}/{name}": SHAPES[shape].format(f"IF(id = 7, NULL, {value})")
        for shape, (name, value) in itertools.product(shapes, types.items())
    }
    named = (f"{value} AS `{name}`" for name, value in columns.items())
    return rows.selectExpr("id", "bigint(n) AS n").selectExpr("id", *named), list(columns)


def _column_functions(frame, names, routes):
    outcomes = {}
    for route in routes:
        aggregates = {
            f"{use}/{route}/{name}": partial(_call, route, function, name)
            for use, function in {"sketch": "ull_sketch_agg", "count": "ull_count"}.items()
            for name in names
        }
        scalars = {
            f"rows/{route}/{name}": partial(_call, route, "ull_sketch", name)
            for name in names
            if name.startswith(("list", "deep"))
        }
        outcomes |= together(frame.agg, aggregates) | together(frame.select, scalars)
    return outcomes


def _aggregator(frame, names, shape):
    """All of a shape's types at once, since each query starts Python workers twice."""
    # A key that is a bare NULL literal would test Spark's planner, and not this package.
    names = [name for name in names if name.startswith(f"{shape}/") and "void" not in name]
    return {
        f"sketch/aggregator/{shape}/all": attempt(
            lambda: collect(ull_spark.sketch_by(frame, [], names))
        ),
        f"keys/aggregator/{shape}/all": attempt(
            lambda: collect(ull_spark.count_by(frame, names, "id"))
        ),
    }


def run(spark, short):
    def chosen(types):
        return {name: sql for name, sql in types.items() if not short or name in SHORT_TYPES}

    frame, names = _frame(spark, chosen(TYPES), SHAPES)
    outcomes = _column_functions(frame, names, ROUTES)
    later = _frame(spark, chosen(LATER_TYPES), ["gaps", "list"])
    outcomes |= _column_functions(*later, ["jvm", "sql"])
    if not short:
        for shape in SHAPES:
            outcomes |= _aggregator(frame, names, shape)
        # The Cython engine may refuse only when it runs, which costs a job for each type.
        for name, sql in LATER_TYPES.items():
            frame, [column] = _frame(spark, {name: sql}, ["gaps"])
            build = partial(_call, "cython", "ull_sketch_agg", column)
            outcomes |= together(frame.agg, {f"sketch/cython/{column}": build})
    return outcomes
