"""DuckDB's functions beside something of the user's: a macro, an aggregate, a key or a name."""

from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pyarrow as pa

import ull_spark
from ull_spark import arrow

# Written out, since each release has its own list. A name that a release adds is a user's before.
MACRO_NAMES = [
    "ull_is_valid", "ull_count", "ull_sketch_agg", "ull_sketch", "ull_version", "ull_precision",
    "ull_hll_union_agg", "ull_mine", "values", "select", "a.b", "list", "starts_with",
]  # fmt: skip
COLUMN_NAMES = ["values", "select", "a.b", "a`b", 'a"b', "it's", "sketch", "p", "ull_union_agg"]
QUERIES = {
    "sum": "SELECT k, sum(id), ull_union_agg(s) FROM days GROUP BY k",
    "distinct": "SELECT k, count(DISTINCT id), ull_union_agg(s, 4) FROM days GROUP BY k",
    "list": "SELECT list(id ORDER BY id DESC), ull_union_agg(s) FROM days",
    "python": "SELECT k, total(list(id)), ull_union_agg(s) FROM days GROUP BY k",
    "count": "SELECT k, sum(id), ull_count(id) FROM days GROUP BY k",
    "window": "SELECT sum(id) OVER w, ull_union_agg(s) OVER w FROM days WINDOW w AS (ORDER BY id)",
    "key": "SELECT ull_sketch_estimate(s), count(*) FROM days GROUP BY ull_sketch_estimate(s)",
    "key_inside": "SELECT ull_precision(s) + 1, sum(id) FROM days GROUP BY ull_precision(s)",
    "having": "SELECT k FROM days GROUP BY k HAVING ull_sketch_estimate(ull_union_agg(s)) > sum(k)",
}


def _by_register(path):
    connection = duckdb.connect(path)
    ull_spark.duckdb.register(connection)
    return connection


OPENERS = {"register": _by_register, "connect": lambda path: ull_spark.duckdb.connect(path)}


def _quoted(name):
    return '"' + name.replace('"', '""') + '"'


def _days():
    sketches = [arrow.sketch_agg(range(size), 6) for size in range(1, 7)]
    return pa.table({"id": range(6), "k": [0, 1] * 3, "s": sketches})


def _answer(connection, query):
    connection.register("days", _days())
    return sorted(connection.sql(query).fetchall(), key=repr)


def _total(numbers: list[int]) -> int:
    return sum(numbers)


def _beside(open_database, query):
    with closing(open_database(":memory:")) as connection:
        connection.create_function("total", _total)
        return _answer(connection, query)


def _beside_macro(connection, name):
    return _answer(connection, f"SELECT {name}(1), ull_sketch_estimate(ull_union_agg(s)) FROM days")


def _stored_macro(open_database, name):
    with TemporaryDirectory() as folder:
        path = str(Path(folder, "theirs.duckdb"))
        with duckdb.connect(path) as connection:
            connection.execute(f"CREATE MACRO {name}(x) AS 'theirs'")
        with closing(open_database(path)) as connection:
            return _beside_macro(connection, name)


def _temporary_macro(name):
    with duckdb.connect() as connection:
        connection.execute(f"CREATE TEMPORARY MACRO {name}(x) AS 'theirs'")
        ull_spark.duckdb.register(connection)
        return _beside_macro(connection, name)


def cases():
    for name in MACRO_NAMES:
        yield f"duckdb_macro/register/temporary/{name}", partial(_temporary_macro, _quoted(name))
    for opener, open_database in OPENERS.items():
        for name in MACRO_NAMES:
            case = partial(_stored_macro, open_database, _quoted(name))
            yield f"duckdb_macro/{opener}/stored/{name}", case
        for name, query in QUERIES.items():
            yield f"duckdb_beside/{opener}/{name}", partial(_beside, open_database, query)
        for name in COLUMN_NAMES:
            column = _quoted(name)
            query = (
                f"SELECT ull_precision({column}), ull_union_agg({column}, 4)"
                f" FROM (SELECT s AS {column} FROM days) GROUP BY ull_precision({column})"
            )
            yield f"duckdb_name/{opener}/{name}", partial(_beside, open_database, query)
