import itertools
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ull_spark
from spark_session import start_spark

JVM_PLANS = {
    "jvm": {},
    "jvm-stock": {"spark.ull.fused.enabled": "false"},
    "jvm-spilling": {"spark.ull.fused.memory": "1b"},
}


def pytest_addoption(parser):
    parser.addoption(
        "--spark", default="local", choices=["local", "extension", "connect", "cluster"]
    )
    parser.addoption(
        "--reloaded", action="store_true", help="on Connect: after a second jar, and in a clone"
    )


def pytest_collection_modifyitems(config, items):
    """A test runs on local Spark alone, unless its `modes` mark lists where."""
    mode = config.getoption("--spark")
    marks = {item: item.get_closest_marker("modes") for item in items}
    items[:] = [item for item, mark in marks.items() if mode in (mark.args if mark else ["local"])]


@pytest.fixture(scope="session")
def spark(request, tmp_path_factory):
    session = start_spark(tmp_path_factory.mktemp("spark"), request.config.getoption("--spark"))
    if request.config.getoption("--reloaded"):
        yield _reloaded(session, tmp_path_factory.mktemp("jar") / "second.jar")
    else:
        yield session
    session.stop()


def _reloaded(session, jar):
    """Each of these gives the session another class loader than the one that loaded our jar."""
    assert session.range(2).agg(ull_spark.ull_count("id")).first()[0] == 2
    with zipfile.ZipFile(jar, "w") as archive:
        archive.writestr("second.txt", "")
    session.addArtifact(str(jar))
    return session.cloneSession() if hasattr(type(session), "cloneSession") else session


@pytest.fixture
def configure(spark):
    """Change settings for one test."""
    before = {}

    def change(name, value):
        before.setdefault(name, spark.conf.get(name, None))
        spark.conf.set(name, value)

    yield change
    for name, value in before.items():
        spark.conf.unset(name) if value is None else spark.conf.set(name, value)


def _use_plan(name, configure):
    for setting, value in JVM_PLANS[name].items():
        configure(setting, value)


@pytest.fixture(params=JVM_PLANS)
def jvm_plan(request, configure):
    _use_plan(request.param, configure)


@pytest.fixture(params=["cython", *JVM_PLANS])
def engine(request, configure):
    """The name of each engine, the jvm engine's under each of its plans."""
    if request.param == "cython":
        return "cython"
    _use_plan(request.param, configure)
    return "jvm"


@pytest.fixture
def frame(spark, tmp_path):
    """Make a DataFrame from columns. It goes through Parquet, which changes no value."""
    numbers = itertools.count()

    def make(**columns):
        path = tmp_path / f"{next(numbers)}.parquet"
        pq.write_table(pa.table(columns), path)
        return spark.read.parquet(str(path))

    return make
