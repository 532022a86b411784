import pandas as pd
import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from helpers.spark_session import run_scenario
from ull_spark import ull_sketch_estimate


def test_other_pandas_udfs_in_the_query_are_unaffected(frame):
    @F.pandas_udf("string")
    def kind(rows: pd.DataFrame) -> pd.Series:
        return pd.Series([str(rows["n"].dtype)] * len(rows))

    df = frame(s=[sketch_of("ab")], n=[1])
    found = df.select(ull_sketch_estimate("s", engine="cython"), kind(F.struct("n")))
    assert tuple(found.first()) == (2, "int64")


@pytest.mark.slow
def test_workers_without_the_package(tmp_path):
    run_scenario("bare_workers", tmp_path)
