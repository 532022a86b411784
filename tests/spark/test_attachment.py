import shutil
from pathlib import Path

import pytest

import ull_spark
from spark_session import run_scenario
from ull_spark._spark.attachment import attach


@pytest.mark.slow
def test_first_use_from_threads_sessions_streams_and_after_a_stop(tmp_path):
    home = tmp_path / 'it\'s "here" 100% #1'
    shutil.copytree(Path(ull_spark.__file__).parent, home / "ull_spark")
    run_scenario("first_use", tmp_path, package_home=home)


@pytest.mark.slow
def test_a_jar_of_another_version(tmp_path):
    run_scenario("other_version", tmp_path)


def test_a_catalog_of_the_same_name_is_left_alone(spark):
    session = spark.newSession()
    session.conf.set("spark.sql.catalog.ull", "com.example.Catalog")
    with pytest.raises(RuntimeError, match=r"taken by com\.example\.Catalog"):
        attach(session)
    assert session.conf.get("spark.sql.catalog.ull") == "com.example.Catalog"


@pytest.mark.modes("connect")
def test_a_second_connect_session(spark):
    count = ull_spark.ull_count("id", engine="jvm")
    second = type(spark)(spark.client._builder)
    assert second.range(9).agg(count).first()[0] == 9
