"""What Spark recorded about a piece of work."""

import uuid
from collections.abc import Callable
from typing import NamedTuple

from pyspark.sql import SparkSession


class Usage(NamedTuple):
    shuffle_bytes: int
    peak_task_bytes: int


def usage_of(spark: SparkSession, work: Callable[[], object]) -> Usage:
    context, group = spark.sparkContext, uuid.uuid4().hex
    context.setJobGroup(group, "measured")
    work()
    context.setJobGroup("", "")
    context._jsc.sc().listenerBus().waitUntilEmpty()
    tracker, store = context.statusTracker(), context._jsc.sc().statusStore()
    jobs = map(tracker.getJobInfo, tracker.getJobIdsForGroup(group))
    shuffled = peak = 0
    for stage in {stage for job in jobs for stage in job.stageIds}:
        tasks = store.taskList(stage, 0, 1 << 20)
        for metrics in (tasks.apply(i).taskMetrics().get() for i in range(tasks.size())):
            shuffled += metrics.shuffleWriteMetrics().bytesWritten()
            peak = max(peak, metrics.peakExecutionMemory())
    return Usage(shuffled, peak)
