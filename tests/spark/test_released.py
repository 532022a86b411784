"""What earlier releases stored still opens whole. fixtures/write_released.py wrote the files."""

import json
import shutil
from pathlib import Path

import pytest

from reference import sketch_of
from spark_session import spark_version
from streams import STATE_STORES, arrive, result, run_until_drained
from ull_spark import ull_union_agg

RELEASED = Path(__file__).parents[1] / "fixtures" / "released" / "0.1.0"


def test_sketches(spark, engine):
    stored = spark.read.parquet(str(RELEASED / "sketches.parquet"))
    found = stored.agg(*(ull_union_agg(name, engine=engine) for name in ("p3", "p12"))).first()
    assert list(found) == [sketch_of(range(5000), p) for p in (3, 12)]


@pytest.mark.parametrize("store", STATE_STORES)
@pytest.mark.parametrize("writer", [(3, 5), (4, 3)], ids=str)
def test_a_checkpoint_restarts(spark, tmp_path, store, writer):
    if writer > spark_version():
        pytest.skip("Spark does not read a newer Spark's checkpoints")
    archive = RELEASED / f"checkpoint-{store}-spark-{writer[0]}.{writer[1]}.0.zip"
    shutil.unpack_archive(archive, tmp_path / "checkpoint")
    source_log = tmp_path / "checkpoint" / "sources" / "0" / "0"
    source_log.parent.mkdir(parents=True)
    gone = {"path": (tmp_path / "input" / "gone").as_uri(), "timestamp": 0, "batchId": 0}
    source_log.write_text(f"v1\n{json.dumps(gone)}")

    arrive(tmp_path, {0: range(2, 6), 1: [-1]})
    assert run_until_drained(spark, tmp_path, "complete") == {
        0: result(range(3), range(2, 6)),
        1: result(range(5000), [-1]),
    }
