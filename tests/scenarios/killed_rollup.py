"""Starts each kind of a rollup's write, and kills the driver while all are in their commits."""

import json
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from helpers.killed_writes import COMMITS, KILLS, Writes, folder_of
from helpers.spark_session import compile_java, start_spark

scratch, format, settings = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
settings |= {
    "spark.driver.extraClassPath": compile_java("StallingFileSystem", scratch),
    "spark.hadoop.fs.file.impl": "StallingFileSystem",
    # Delta's default takes another way to the disk.
    "spark.delta.logStore.class": "io.delta.storage.LocalLogStore",
}
spark = start_spark(scratch, "local", settings)
driver = spark._jvm.ProcessHandle.current().pid()
threads, running = ThreadPoolExecutor(len(KILLS[format])), {}
try:
    for kind, rename in KILLS[format]:
        folder = folder_of(scratch, kind, rename)
        writes = Writes(spark, folder, format, kind)
        writes.prepare()
        spark._jvm.StallingFileSystem.stall(str(folder), COMMITS[format], rename)
        running[folder] = threads.submit(writes.run)
    while waiting := [folder for folder in running if not folder.with_suffix(".stalled").exists()]:
        for folder in waiting:
            assert not running[folder].done(), (folder, running[folder].exception())
        time.sleep(0.1)
finally:
    os.kill(driver, signal.SIGKILL)
os._exit(0)
