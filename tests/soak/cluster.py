"""Loses an executor in the middle of a job's last stage."""

import threading
import uuid
from contextlib import contextmanager

from pyspark.sql import functions as F

SETTINGS = {
    # A lost executor is noticed at once.
    "spark.shuffle.io.maxRetries": 0,
    "spark.driver.extraJavaOptions": "",
    "spark.executor.extraJavaOptions": "",
    "spark.sql.codegen.fallback": False,
}
REDUCERS_FIRST = 2


def digest(rows):
    return tuple(rows.agg(F.count("*"), F.bit_xor(F.xxhash64(*rows.columns))).first())


@contextmanager
def losing_an_executor(spark):
    """Give a list, which afterwards holds the stages that had to run again.

    The work inside must not be adaptive, so that its last stage is known from the start.
    """
    context, group, done = spark.sparkContext, uuid.uuid4().hex, threading.Event()
    tracker, core = context.statusTracker(), context._jsc.sc()

    def stages():
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(group)))
        return [sorted(job.stageIds) for job in jobs if len(job.stageIds) > 1]

    def strike():
        while not done.wait(0.01):
            for *_, map_side, last in stages():
                info = tracker.getStageInfo(last)
                if info and info.numCompletedTasks >= REDUCERS_FIRST:
                    writer = core.statusStore().taskList(map_side, 0, 1).head().executorId()
                    core.killAndReplaceExecutor(writer)
                    return

    striker, repeated = threading.Thread(target=strike), []
    context.setJobGroup(group, "loses an executor")
    striker.start()
    try:
        yield repeated
    finally:
        done.set()
        striker.join()
        context.setJobGroup("", "")
    core.listenerBus().waitUntilEmpty()
    earlier = (stage for job in stages() for stage in job[:-1])
    repeated += [s for s in earlier if core.statusStore().lastStageAttempt(s).attemptId() > 0]
