"""What earlier releases stored still opens whole. fixtures/write_released.py wrote the files."""

import json
import shutil
from pathlib import Path

import pytest

from helpers import stored_rollup
from helpers.hourly_stream import STATE_STORES, arrive, result, run_until_drained
from helpers.reference import sketch_of
from helpers.rollup_model import rows_of
from helpers.spark_session import spark_version
from ull_spark import Rollup, ull_union_agg

RELEASED = Path(__file__).parents[1] / "fixtures" / "released"
every_release = pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
releases_with_compact = pytest.mark.parametrize("release", ["0.2.0", "0.3.0", "0.4.0"])


@every_release
def test_sketches(spark, engine, release):
    stored = spark.read.parquet(str(RELEASED / release / "sketches.parquet"))
    found = stored.agg(*(ull_union_agg(name, engine=engine) for name in ("p3", "p12"))).first()
    assert list(found) == [sketch_of(range(5000), p) for p in (3, 12)]


@releases_with_compact
def test_compact_sketches(spark, engine, release):
    stored = spark.read.parquet(str(RELEASED / release / "sketches.parquet")).where("n <= 20")
    found = stored.agg(*(ull_union_agg(f"compact{p}", engine=engine) for p in (3, 12))).first()
    assert list(found) == [sketch_of(range(20), p, compact=True) for p in (3, 12)]


@every_release
@pytest.mark.parametrize("store", STATE_STORES)
@pytest.mark.parametrize("writer", [(3, 5), (4, 3)], ids=str)
def test_a_checkpoint_restarts(spark, tmp_path, release, store, writer):
    if writer > spark_version():
        pytest.skip("Spark does not read a newer Spark's checkpoints")
    archive = RELEASED / release / f"checkpoint-{store}-spark-{writer[0]}.{writer[1]}.0.zip"
    shutil.unpack_archive(archive, tmp_path / "checkpoint")
    source_log = tmp_path / "checkpoint" / "sources" / "0" / "0"
    source_log.parent.mkdir(parents=True)
    gone = {"path": (tmp_path / "input" / "gone").as_uri(), "timestamp": 0, "batchId": 0}
    source_log.write_text(f"v1\n{json.dumps(gone)}")

    before, after = {0: range(3), 1: range(5000)}, {0: range(2, 6), 1: [-1]}
    compact = release != "0.1.0"
    if compact:
        # These tokens outgrow the compact form after the restart.
        before[2], after[2] = range(500), range(490, 600)
    arrive(tmp_path, after)
    assert run_until_drained(spark, tmp_path, "complete", compact) == {
        hour: result(before[hour], after[hour], compact=compact) for hour in before
    }


def test_a_stored_rollup_answers_and_takes_more(spark, tmp_path):
    folder = shutil.copytree(stored_rollup.FOLDER, tmp_path / "visits")
    visits = Rollup(spark, folder, **stored_rollup.DECLARATION)
    # One of its days has this delivery, and another has only its receipt.
    visits.add(stored_rollup.frame_of(spark, stored_rollup.LATE), delivery="late")
    assert rows_of(visits.counts("country", "day")) == rows_of(stored_rollup.BY_COUNTRY_AND_DAY)
    visits.add(stored_rollup.frame_of(spark, stored_rollup.FIRST[1:]), delivery="again")
    assert visits.counts().collect() == [(3, 3, 7.25, 7)]
