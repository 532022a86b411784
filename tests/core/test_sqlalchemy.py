"""`duckdb+ull://` engines, which SQLAlchemy finds through the installed package."""

import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import ull_spark.duckdb
from helpers import awkward_visits as exact
from helpers.duckdb_connections import HAS_REAL_AGGREGATES, duckdb, needs_real_aggregates
from helpers.reference import sketch_of

pytest.importorskip("duckdb_engine")
sqlalchemy = pytest.importorskip("sqlalchemy")
pytestmark = pytest.mark.filterwarnings(
    f"{'error' if HAS_REAL_AGGREGATES else 'ignore'}:this connection lacks"
)


@pytest.fixture
def engine_of():
    engines = []

    def create(url, **options):
        engines.append(sqlalchemy.create_engine(url, **options))
        return engines[-1]

    yield create
    for engine in engines:
        engine.dispose()


def assert_merges(connection):
    query = "SELECT ull_union_agg(s), ull_sketch_estimate(ull_union_agg(s)) FROM unnest(:all) t(s)"
    found = connection.execute(sqlalchemy.text(query), {"all": [sketch_of("ab"), sketch_of("bc")]})
    assert found.all() == [(sketch_of("abc"), 3)]


@needs_real_aggregates
def test_the_pages_snippet(capsys):
    page = (Path(__file__).parents[2] / "docs/duckdb.md").read_text()
    [code] = re.findall(r"^```py\n(.*?)^```", page, re.M | re.S)
    exec(code, {})
    assert capsys.readouterr().out == "100\n"


@needs_real_aggregates
def test_expressions_over_awkward_rows(engine_of):
    key, user = sqlalchemy.column("key"), sqlalchemy.column("user")
    visits = sqlalchemy.table("visits", key, user)
    calls = sqlalchemy.func.ull_sketch_agg(user), sqlalchemy.func.ull_count(user, 14)
    with engine_of("duckdb+ull:///:memory:").begin() as connection:
        connection.exec_driver_sql("CREATE TABLE visits (key TEXT, user TEXT)")
        connection.execute(visits.insert().values([(v.key, v.user) for v in exact.VISITS]))
        rows = connection.execute(sqlalchemy.select(key, *calls).group_by(key)).all()
    expected = exact.users_by(lambda visit: visit.key)
    assert set(map(tuple, rows)) == {(k, sketch_of(v), len(v)) for k, v in expected.items()}


def test_every_connection_of_a_pool(engine_of, tmp_path):
    engine = engine_of(f"duckdb+ull:///{tmp_path}/pool.duckdb", pool_size=2)
    all_open = threading.Barrier(4, timeout=60)

    def ask(_):
        with engine.connect() as connection:
            all_open.wait()
            assert_merges(connection)
            connection.rollback()
            assert_merges(connection)

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(ask, range(8)))
        engine.dispose()  # closes the database
        list(threads.map(ask, range(4)))


def test_the_options_of_the_url_and_of_connect_args_apply(engine_of, tmp_path):
    path = tmp_path / "stored.duckdb"
    duckdb.connect(path).close()
    before = path.read_bytes()
    engine = engine_of(f"duckdb+ull:///{path}?threads=3", connect_args={"read_only": True})
    with engine.connect() as connection:
        assert_merges(connection)
        settings = "SELECT current_setting('threads'), current_setting('access_mode')"
        assert connection.exec_driver_sql(settings).all() == [(3, "read_only")]
    assert path.read_bytes() == before


def test_a_database_that_a_plain_engine_has_open(engine_of, tmp_path):
    with engine_of(f"duckdb:///{tmp_path}/open.duckdb").connect():
        with pytest.warns(RuntimeWarning, match="lacks ull-spark's real aggregates"):
            connection = engine_of(f"duckdb+ull:///{tmp_path}/open.duckdb").connect()
        with connection:
            assert_merges(connection)


def test_a_failed_connection_leaves_other_databases_alone(engine_of, tmp_path):
    with pytest.raises(sqlalchemy.exc.DBAPIError, match="missing"):
        engine_of(f"duckdb+ull:///{tmp_path}/missing/file.duckdb").connect()
    with duckdb.connect() as plain, pytest.raises(duckdb.CatalogException, match="ull_count"):
        plain.execute("SELECT ull_count(1)")


@pytest.mark.parametrize("kind", ["engine", "connection", "raw connection", "connect event's"])
def test_register_says_what_to_do_with(engine_of, kind):
    engine = engine_of("duckdb:///:memory:")
    with engine.connect() as connection:
        given = {
            "engine": engine,
            "connection": connection,
            "raw connection": connection.connection,
            "connect event's": connection.connection.dbapi_connection,
        }[kind]
        with pytest.raises(TypeError, match="start the engine's URL with ") as refusal:
            ull_spark.duckdb.register(given)
    with engine_of(str(refusal.value).split()[-1] + "/:memory:").connect() as connection:
        assert_merges(connection)


def test_without_the_optional_packages():
    script = """if True:
        import sys
        sys.modules.update(dbt=None, duckdb_engine=None)
        import sqlalchemy, ull_spark.duckdb
        ull_spark.duckdb.connect()
        sqlalchemy.create_engine("duckdb+ull:///:memory:")"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr.endswith(
        "needs duckdb_engine; install ull-spark with its [sqlalchemy] extra\n"
    )
