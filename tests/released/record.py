"""Runs a part of the corpus through the package on the path, and writes the outcomes as JSON.

Arguments: the tree that the package must come from, the part, `short` or `full`, and the file.
"""

import json
import sys
import warnings
from pathlib import Path


def _check_source(tree, files):
    """An installed copy would agree with itself, whatever the release did."""
    for file in files:
        assert Path(file).resolve().is_relative_to(tree / "ull_spark"), f"{file} is not in {tree}"


def check_imports(tree):
    ours = [module for name, module in sys.modules.items() if name.split(".")[0] == "ull_spark"]
    _check_source(tree, [module.__file__ for module in ours])


def _run_spark(tree, part, short):
    from pyspark.sql import functions as F

    import ull_spark
    from helpers.spark_session import start_spark

    from . import spark_columns, spark_neighbours, spark_sql, spark_values

    settings = {
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.session.timeZone": "Asia/Kolkata",
        "spark.sql.timeType.enabled": "true",
    }
    spark = start_spark(Path.cwd(), {"classic": "local"}.get(part, part), settings)
    try:
        in_worker = F.udf(lambda: __import__("ull_spark").__file__)
        _check_source(tree, [ull_spark.jar_path(), *spark.range(1).select(in_worker()).first()])
        ull_spark.register(spark)
        # Connect changes how a column gets to Spark, and not how a type is hashed.
        outcomes = spark_values.run(spark, short or part == "connect")
        outcomes |= spark_columns.run(spark, short) | spark_neighbours.run(spark, short)
        # These go last, since they change the session.
        return outcomes | spark_sql.run(spark)
    finally:
        spark.stop()


def main(tree, part, size, target):
    tree, short = Path(tree), size == "short"
    warnings.simplefilter("ignore")
    if part == "python":
        from . import python_cases

        outcomes = python_cases.run(short)
    else:
        outcomes = _run_spark(tree, part, short)
    check_imports(tree)
    Path(target).write_text(json.dumps({f"{part}/{case}": o for case, o in outcomes.items()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
