"""What the tests of `ull_spark.duckdb.connect` share."""

import pytest

duckdb = pytest.importorskip("duckdb")

HAS_REAL_AGGREGATES = not duckdb.__version__.startswith("1.")
needs_real_aggregates = pytest.mark.skipif(not HAS_REAL_AGGREGATES, reason="they need DuckDB 2")


def rows(connection, query, *parameters):
    return connection.execute(query, parameters).fetchall()


def one(connection, query, *parameters):
    [(found,)] = rows(connection, query, *parameters)
    return found
