"""What `ull_spark.duckdb.connect` gives, with the real aggregates and without."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import ull_spark
from helpers.duckdb_connections import HAS_REAL_AGGREGATES, duckdb, needs_real_aggregates, one, rows
from helpers.reference import sketch_of
from ull_spark._functions import FUNCTIONS
from ull_spark.duckdb import _extension, _registration

SKETCHES = [sketch_of("ab"), sketch_of("bc")]
KINDS = """
    SELECT DISTINCT function_name, function_type FROM duckdb_functions()
    WHERE starts_with(function_name, 'ull_')"""


@contextmanager
def one_warning(reason):
    """Or none, if there is no reason."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    ours = [(reason in str(each.message), each.filename) for each in caught]
    assert ours == ([(True, __file__)] if reason else [])


def connect(*arguments, **named):
    with one_warning("" if HAS_REAL_AGGREGATES else f"DuckDB 2, and this is {duckdb.__version__}"):
        return ull_spark.duckdb.connect(*arguments, **named)


def assert_merges(connection):
    query = """
        SELECT ull_union_agg(s), ull_union_agg(s, 5),
            ull_hll_estimate(ull_hll_union_agg(ull_to_hll(s)))
        FROM unnest($1) t(s)"""
    assert rows(connection, query, SKETCHES) == [(sketch_of("abc"), sketch_of("abc", 5), 3)]


def test_cursors_have_the_functions_and_the_file_stays_as_it_was(tmp_path):
    path = tmp_path / "site.duckdb"
    with duckdb.connect(path) as plain:
        plain.execute("CREATE TABLE t AS SELECT 1 AS i")
    stored = path.read_bytes()
    for read_only in (True, False):
        config = {"enable_external_access": False, "lock_configuration": True}
        with connect(path, read_only, config=config) as opened, one_warning(""):
            assert type(opened) is duckdb.DuckDBPyConnection
            cursor = opened.cursor()
            for each in (opened, cursor, cursor.cursor(), opened.duplicate()):
                assert_merges(each)
        assert list(tmp_path.iterdir()) == [path]
        assert path.read_bytes() == stored
    with duckdb.connect(path) as plain:
        assert rows(plain, KINDS) == []


@needs_real_aggregates
def test_every_function_is_there_and_register_hides_none():
    with connect() as opened, opened.cursor() as cursor:
        kinds = dict(rows(cursor, KINDS))
        assert set(kinds) == {f"ull_{name}" for name in [*FUNCTIONS, "hll_union"]}
        assert kinds["ull_union_agg"] == kinds["ull_count"] == "aggregate"
        assert one(cursor, "SELECT ull_version()") == ull_spark.__version__
        ull_spark.duckdb.register(cursor)
        assert sorted(rows(cursor, KINDS)) == sorted(kinds.items())


def test_register_on_such_a_connection():
    with connect() as opened, opened.cursor() as cursor:
        for each in (opened, cursor):
            each.begin()
            ull_spark.duckdb.register(each)
            each.rollback()
            assert_merges(each)


def test_plain_connections_stay_plain():
    def functions(opener):
        with opener() as opened:
            return len(rows(opened.cursor(), KINDS))

    with pytest.raises(TypeError):
        ull_spark.duckdb.connect(no_such_argument=1)
    assert functions(duckdb.connect) == 0
    with warnings.catch_warnings(), ThreadPoolExecutor(4) as threads:
        warnings.simplefilter("ignore")
        found = threads.map(functions, [ull_spark.duckdb.connect, duckdb.connect] * 3)
        assert [count > 0 for count in found] == [True, False] * 3


def test_a_second_connection_outlives_the_first(tmp_path):
    first, second = connect(tmp_path / "site.duckdb"), connect(tmp_path / "site.duckdb")
    first.close()
    with second:
        assert_merges(second.cursor())


@needs_real_aggregates
def test_a_second_connection_lists_no_functions(monkeypatch):
    with connect(":memory:twice"):
        monkeypatch.delattr(_registration, "_taken")
        with connect(":memory:twice") as second:
            assert_merges(second)


@needs_real_aggregates
def test_registered_functions_do_not_pass_for_the_aggregates_or_end_a_transaction():
    with duckdb.connect() as plain:
        ull_spark.duckdb.register(plain)
        plain.begin()
        assert not _registration.has_everything(plain)
        assert_merges(plain)


@needs_real_aggregates
def test_a_database_that_is_already_open(tmp_path):
    path = tmp_path / "site.duckdb"
    with duckdb.connect(path) as plain:
        with one_warning("close its other connections"):
            opened = ull_spark.duckdb.connect(path)
            assert_merges(opened.cursor())
        assert dict(rows(opened, KINDS))["ull_union_agg"] == "macro"
        assert "ull_union_agg" not in dict(rows(plain.cursor(), KINDS))
        opened.close()
    with connect(path) as opened:
        assert one(opened, "SELECT ull_count(1)") == 1


@needs_real_aggregates
def test_a_build_without_the_symbols(monkeypatch):
    """Any other library lacks them."""
    monkeypatch.setattr("_duckdb.__file__", ull_spark._core.pool.__file__)
    monkeypatch.setattr(_extension, "_install", _extension._install.__wrapped__)
    with one_warning("hides its C API"), ull_spark.duckdb.connect() as opened:
        assert_merges(opened.cursor())


def test_importing_needs_no_duckdb():
    program = "import sys; sys.modules['duckdb'] = None; import ull_spark.duckdb as d; d.connect()"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.endswith("install ull-spark with its [duckdb] extra\n")
