import pytest
from pyspark.sql import functions as F

from helpers.hourly_stream import arrive, result, run_until_drained
from helpers.reference import sketch_of
from helpers.spark_session import run_scenario
from ull_spark import ull_sketch_agg


def test_append_mode_emits_a_window_once_the_watermark_passes(spark, tmp_path):
    arrive(tmp_path, {0: range(10), 1: range(5)})
    assert run_until_drained(spark, tmp_path, "append") == {}
    arrive(tmp_path, {0: range(5, 900), 3: range(2)})
    assert run_until_drained(spark, tmp_path, "append") == {0: result(range(10), range(5, 900))}


def test_update_mode_emits_what_changed_and_drops_late_rows(spark, tmp_path):
    arrive(tmp_path, {0: range(10), 5: range(5)})
    assert run_until_drained(spark, tmp_path, "update") == {
        0: result(range(10)),
        5: result(range(5)),
    }
    arrive(tmp_path, {0: [99], 5: range(3, 8)})
    assert run_until_drained(spark, tmp_path, "update") == {5: result(range(5), range(3, 8))}


@pytest.mark.slow
def test_complete_mode_across_a_restart_in_a_new_process(spark, tmp_path):
    arrive(tmp_path, {0: range(3), 1: range(3), 2: range(5000), 3: range(7)})
    run_scenario("first_micro_batch", tmp_path)
    # Without the first file, its rows can only come from the checkpoint.
    arrive(tmp_path, {0: range(2, 6), 1: range(4000), 2: [-1]})
    (tmp_path / "input" / "0.parquet").unlink()
    assert run_until_drained(spark, tmp_path, "complete") == {
        0: result(range(3), range(2, 6)),
        1: result(range(3), range(4000)),
        2: result(range(5000), [-1]),
        3: result(range(7)),
    }


def test_compact_state_restarts_and_the_map_side_is_fused(spark, tmp_path):
    def run():
        rows = spark.readStream.schema("at timestamp, user bigint").parquet(str(tmp_path / "input"))
        hourly = rows.groupBy(F.hour("at")).agg(
            ull_sketch_agg("user", 8, compact=True), F.max(F.hex("user"))
        )
        writer = hourly.writeStream.outputMode("complete").format("memory").queryName("hourly")
        writer = writer.option("checkpointLocation", str(tmp_path / "checkpoint"))
        query = writer.trigger(availableNow=True).start()
        query.awaitTermination()
        assert "UllPartialAggregate" in query._jsq.explainInternal(False)
        return sorted(tuple(row[1:]) for row in spark.table("hourly").collect())

    arrive(tmp_path, {0: range(3), 1: range(30)})
    run()
    arrive(tmp_path, {0: range(2, 6), 1: range(20, 40)})
    assert run() == sorted(
        [(sketch_of(range(6), 8, compact=True), "5"), (sketch_of(range(40), 8), "F")]
    )
