"""The letters that docs/format.md says UTF8_LCASE folds only from Spark 4.2 on."""

import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from helpers.spark_session import spark_version
from ull_spark import ull_sketch_agg

LOWER = {code: code + 1 for code in (0xA7CE, 0xA7D2, 0xA7D4)}
LOWER |= {code: code + 27 for code in range(0x16EA0, 0x16EB9)}


@pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark has no collations")
def test_28_capitals_are_folded_from_spark_4_2_on(spark, frame):
    capitals = frame(v=[chr(code) for code in LOWER])
    [sketch] = capitals.agg(ull_sketch_agg(F.collate("v", "UTF8_LCASE"), compact=True)).first()
    compared = LOWER.values() if spark_version() >= (4, 2) else LOWER
    assert sketch == sketch_of([chr(code) for code in compared], compact=True)
