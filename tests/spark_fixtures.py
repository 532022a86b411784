import itertools

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from spark_session import start_spark


def pytest_addoption(parser):
    parser.addoption("--spark", default="local", choices=["local", "connect", "cluster"])


def pytest_collection_modifyitems(config, items):
    """A test runs on local Spark alone, unless its `modes` mark lists where."""
    mode = config.getoption("--spark")
    marks = {item: item.get_closest_marker("modes") for item in items}
    items[:] = [item for item, mark in marks.items() if mode in (mark.args if mark else ["local"])]


@pytest.fixture(scope="session")
def spark(request, tmp_path_factory):
    session = start_spark(tmp_path_factory.mktemp("spark"), request.config.getoption("--spark"))
    yield session
    session.stop()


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


@pytest.fixture(params=["cython", "jvm"])
def engine(request):
    return request.param


@pytest.fixture
def frame(spark, tmp_path):
    """Make a DataFrame from columns. It goes through Parquet, which changes no value."""
    numbers = itertools.count()

    def make(**columns):
        path = tmp_path / f"{next(numbers)}.parquet"
        pq.write_table(pa.table(columns), path)
        return spark.read.parquet(str(path))

    return make


@pytest.fixture
def jvm_plan():
    pass
