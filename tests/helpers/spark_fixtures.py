import gc
import itertools
import os
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ull_spark
from helpers.spark_session import QUICK_START, SHORT_RUN, start_spark

# These shorten small queries. The slow tests and the other modes run without them.
QUICK = {
    "spark.python.daemon.module": "helpers.preloaded_daemon",
    # With isolation, compiling a query asks the driver for every class name that it tries.
    "spark.sql.artifact.isolation.enabled": "false",
    "spark.buffer.pageSize": "1m",
    "spark.broadcast.compress": "false",
    "spark.shuffle.checksum.enabled": "false",
    "spark.sql.codegen.cache.maxEntries": "1000",
    "spark.driver.extraJavaOptions": f"{SHORT_RUN} {QUICK_START} -XX:+UseSerialGC -Xms1g"
    " -XX:MetaspaceSize=512m -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote",
}
JVM_PLANS = {
    "jvm": {},
    "jvm-stock": {"spark.ull.fused.enabled": "false"},
    "jvm-spilling": {"spark.ull.fused.memory": "1b"},
}


def pytest_addoption(parser):
    parser.addoption(
        "--spark", default="local", choices=["local", "extension", "connect", "cluster", "sail"]
    )
    parser.addoption(
        "--reloaded", action="store_true", help="on Connect: after a second jar, and in a clone"
    )


def pytest_collection_modifyitems(config, items):
    """A test runs on local Spark alone, unless its `modes` mark lists where."""
    mode = config.getoption("--spark")
    marks = {item: item.get_closest_marker("modes") for item in items}
    modes = {mode, "comet"} if "SPARK_COMET_JAR" in os.environ else {mode}
    items[:] = [
        item for item, mark in marks.items() if modes & {*(mark.args if mark else ["local"])}
    ]
    if mode == "sail":
        items[:] = [item for item in items if not _needs_jar(item)]


def _needs_jar(item):
    given = item.callspec.params if hasattr(item, "callspec") else {}
    return "jvm_plan" in given or given.get("engine") in JVM_PLANS


@pytest.fixture(scope="session")
def spark(request, tmp_path_factory):
    mode = request.config.getoption("--spark")
    quick = mode == "local" and not any(t.get_closest_marker("slow") for t in request.session.items)
    if quick:
        paths = os.environ.get("PYTHONPATH"), str(Path(__file__).parents[1])
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    session = start_spark(tmp_path_factory.mktemp("spark"), mode, QUICK if quick else {})
    if request.config.getoption("--reloaded"):
        yield _reloaded(session, tmp_path_factory.mktemp("jar") / "second.jar")
    else:
        yield session
    session.stop()
    if mode == "connect":
        # At exit, a client that is still open would call the stopped server for ten minutes.
        for other in gc.get_objects():
            if type(other) is type(session):
                other.client.close()


@pytest.fixture(scope="session")
def sql_names(spark):
    ull_spark.register(spark)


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
