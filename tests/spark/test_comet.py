"""Our aggregate among the native operators of Apache DataFusion Comet: `make test-on-comet`."""

import numpy as np
import pytest
from pyspark.sql import functions as F

from helpers.plans import ENABLED, MEMORY
from ull_spark import arrow, ull_sketch_agg, ull_union_agg

pytestmark = pytest.mark.modes("comet")

IDS = np.arange(60_000)


@pytest.fixture
def rows(frame):
    return frame(k=IDS % 7, day=IDS % 3, v=IDS, text=IDS.astype(str))


@pytest.mark.parametrize("memory", ["256m", "20k"])
def test_it_runs_above_the_native_scan(rows, configure, memory):
    configure(MEMORY, memory)
    query = rows.where("day > 0").groupBy("k").agg(ull_sketch_agg("text"), F.sum("v"))
    found = {k: rest for k, *rest in query.collect()}
    plan = query._jdf.queryExecution().executedPlan().toString()
    assert all(step in plan for step in ("CometNativeScan", "UllPartialAggregate", "UllFinal"))
    kept = [IDS[(k == IDS % 7) & (IDS % 3 > 0)] for k in range(7)]
    assert found == {k: [arrow.sketch_agg(v.astype(str)), v.sum()] for k, v in enumerate(kept)}


@pytest.mark.parametrize("fused", [True, False])
def test_a_cube_of_stored_sketches_beside_a_native_aggregate(rows, configure, tmp_path, fused):
    configure(ENABLED, fused)
    daily = rows.groupBy("k", "day").agg(ull_sketch_agg("v").alias("s"))
    daily.write.parquet(str(tmp_path / "daily"))
    stored = rows.sparkSession.read.parquet(str(tmp_path / "daily"))
    cube = stored.cube("k", "day").agg(ull_union_agg("s"), F.approx_count_distinct("k")).collect()
    assert len(cube) == 8 * 4
    for k, day, sketch, keys in cube:
        inside = ((k == IDS % 7) | (k is None)) & ((day == IDS % 3) | (day is None))
        assert (sketch, keys) == (arrow.sketch_agg(IDS[inside]), 7 if k is None else 1)
