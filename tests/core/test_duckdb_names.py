"""What the user has in DuckDB under one of our names keeps it, and our other functions work."""

import warnings

import pytest

import ull_spark
from helpers.duckdb_connections import HAS_REAL_AGGREGATES, duckdb, one, rows
from helpers.reference import sketch_of
from ull_spark._functions import FUNCTIONS

NAMES = [f"ull_{name}" for name in [*FUNCTIONS, "hll_union"]]
BEHIND_OUR_MACROS = ["ull_union", "ull_downsize", "ull_hll_union"]
SKETCHES = [sketch_of("ab"), sketch_of("bc")]
HLLS = ull_spark.arrow.to_hll(SKETCHES).to_pylist()


def define(connection, kind, names):
    for name in names:
        if kind == "function":
            connection.create_function(name, lambda _: "mine", ["INTEGER"], "VARCHAR")
        else:
            connection.execute(f"CREATE {kind} {name}(x) AS 'mine'")


def assert_users(connection, names):
    calls = ", ".join(f"{name}(1)" for name in names)
    assert rows(connection, f"SELECT {calls}") == [("mine",) * len(names)]


def assert_our_macros_work(connection):
    query = """
        SELECT ull_union_agg(s), ull_union_agg(s, 5), ull_hll_union_agg(h)
        FROM (SELECT unnest($1) AS s, unnest($2) AS h)"""
    hll = ull_spark.arrow.hll_union_agg(HLLS)
    assert rows(connection, query, SKETCHES, HLLS) == [(sketch_of("abc"), sketch_of("abc", 5), hll)]


def connect(path, **named):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ull_spark.duckdb.connect(path, **named), bool(caught)


@pytest.mark.parametrize("spelled", [str.lower, str.upper], ids=["lower", "upper"])
@pytest.mark.parametrize("kind", ["MACRO", "TEMPORARY MACRO", "function"])
def test_register_leaves_every_name_to_the_user(kind, spelled):
    with duckdb.connect() as connection:
        define(connection, kind, map(spelled, NAMES))
        for _ in range(2):
            ull_spark.duckdb.register(connection)
            assert_users(connection, NAMES)


@pytest.mark.parametrize("kind", ["MACRO", "TEMPORARY MACRO", "function"])
def test_our_macros_call_nothing_of_the_users(kind):
    with duckdb.connect() as connection:
        define(connection, kind, BEHIND_OUR_MACROS)
        ull_spark.duckdb.register(connection)
        assert_our_macros_work(connection)


@pytest.mark.parametrize("opening", ["register", "connect"])
def test_macros_may_hide_duckdbs_own_functions(tmp_path, opening):
    path = tmp_path / "site.duckdb"
    with duckdb.connect(path) as plain:
        built_in = "SELECT DISTINCT function_name FROM duckdb_functions()"
        names = {name for [name] in rows(plain, built_in) if name.isidentifier()} - {"unnest"}
        plain.begin()
        plain.execute(";".join(f'CREATE MACRO "{name}"(x) AS 0' for name in names))
        plain.commit()
    if opening == "connect":
        opened, _ = connect(path)
    else:
        opened = duckdb.connect(path)
        ull_spark.duckdb.register(opened)
    with opened:
        assert one(opened, "SELECT lower('A')") == 0
        assert_our_macros_work(opened)


@pytest.mark.parametrize("kind", ["MACRO", "TEMPORARY MACRO"])
def test_ours_is_still_there_under_its_full_name(kind):
    with duckdb.connect(config={"lock_configuration": True}) as connection:
        define(connection, kind, ["Ull_Is_Valid"])
        ull_spark.duckdb.register(connection)
        query = "SELECT ull_is_valid($1), system.main.ull_is_valid($1), ull_sketch_estimate($1)"
        assert rows(connection, query, SKETCHES[0]) == [("mine", True, 2)]
        connection.execute("DROP MACRO ull_is_valid")
        assert one(connection, "SELECT ull_is_valid($1)", SKETCHES[0]) is True


@pytest.mark.parametrize("kind", ["MACRO", "TEMPORARY MACRO"])
def test_a_table_macro_stands_beside_ours(kind):
    with duckdb.connect() as connection:
        for name in NAMES:
            connection.execute(f"CREATE {kind} {name}(x) AS TABLE SELECT 'mine'")
        ull_spark.duckdb.register(connection)
        assert_our_macros_work(connection)
        for name in NAMES:
            assert one(connection, f"FROM {name}(1)") == "mine"


def test_a_macro_counts_only_in_the_search_path():
    with duckdb.connect() as connection:
        connection.execute("CREATE SCHEMA near; CREATE SCHEMA far; SET search_path = 'main,near'")
        define(connection, "MACRO", ["near.ull_is_valid", "far.ull_union_agg", "far.ull_precision"])
        ull_spark.duckdb.register(connection)
        assert_users(connection, ["ull_is_valid", "far.ull_union_agg"])
        assert_our_macros_work(connection)
        assert one(connection, "SELECT ull_precision($1)", SKETCHES[0]) == 12


@pytest.mark.skipif(not HAS_REAL_AGGREGATES, reason="before DuckDB 2, a new function ends it")
def test_inside_a_transaction():
    with duckdb.connect() as connection:
        connection.begin()
        define(connection, "MACRO", BEHIND_OUR_MACROS)
        for _ in range(2):
            ull_spark.duckdb.register(connection)
            assert_our_macros_work(connection)
        connection.commit()
        assert_users(connection, BEHIND_OUR_MACROS)


@pytest.mark.parametrize("is_open", [False, True], ids=["closed", "already open"])
@pytest.mark.parametrize("names", [NAMES, BEHIND_OUR_MACROS], ids=["all", "behind our macros"])
def test_connect_to_a_database_with_such_macros(tmp_path, names, is_open):
    path = tmp_path / "site.duckdb"
    with duckdb.connect(path) as plain:
        define(plain, "MACRO", names)
    with duckdb.connect(path if is_open else ":memory:", read_only=is_open):
        opened, warned = connect(path, read_only=True)
        assert warned == (is_open or not HAS_REAL_AGGREGATES)
        with opened:
            for each in (opened, opened.cursor()):
                assert_users(each, names)
                if names == BEHIND_OUR_MACROS:
                    assert_our_macros_work(each)


def test_a_function_named_like_our_aggregate_does_not_pass_for_it(tmp_path):
    with duckdb.connect(tmp_path / "site.duckdb") as plain:
        define(plain, "function", ["ull_union_agg"])
        opened, warned = connect(tmp_path / "site.duckdb")
        with opened:
            assert warned
            assert_users(opened.cursor(), ["ull_union_agg"])
