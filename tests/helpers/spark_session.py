"""Starts the tests' Spark sessions, all on loopback."""

import atexit
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from helpers.reference import hash_vectors
from ull_spark import jar_path

MASTERS = {"local": "local[2]", "extension": "local[2]", "cluster": "local-cluster[2,1,1024]"}
# Spark's classes, already parsed and verified: see archive_classes.py. Java passes over an archive
# that was made for another class path or JDK.
CLASS_ARCHIVE = Path(sys.prefix, "spark-classes.jsa")
QUICK_START = f'"-XX:SharedArchiveFile={CLASS_ARCHIVE}" -Xlog:disable' * CLASS_ARCHIVE.exists()
# Short queries finish sooner without the optimising compiler, whose absence shrinks the code cache.
SHORT_RUN = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m"


def spark_version():
    return tuple(int(part) for part in version("pyspark").split(".")[:2])


def spark_hash_vectors():
    """Those whose types this Spark has, and can send to Python."""
    since = {"TIME'": (4, 1), "make_interval": (4, 0), "parse_json": (4, 0), "collate": (4, 0)}
    return [
        (sql, value)
        for sql, value in hash_vectors()
        if all(spark_version() >= needed for word, needed in since.items() if word in sql)
    ]


def start_sail():
    """The server runs in this process, on a free port."""
    from pysail.spark import SparkConnectServer
    from pyspark.sql import SparkSession

    os.environ.setdefault("RUST_LOG", "off")
    server = SparkConnectServer("127.0.0.1", 0)
    server.start()
    atexit.register(server.stop)
    return SparkSession.builder.remote(
        f"sc://127.0.0.1:{server.listening_address[1]}"
    ).getOrCreate()


def start_spark(scratch, mode="local", settings=None):
    """`mode` is local, extension, cluster, connect, sail, or a master's URL."""
    if mode == "sail":
        return start_sail()
    import pyspark
    from pyspark.sql import SparkSession

    home = Path(pyspark.__file__).parent
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="localhost",
        SPARK_HOME=str(home),
        SPARK_SCALA_VERSION="2.12" if any(home.glob("jars/spark-core_2.12*")) else "2.13",
        PYSPARK_PYTHON=sys.executable,
    )
    options = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.timeType.enabled": "true",
        "spark.sql.collation.trim.enabled": "true",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(Path(scratch, "warehouse")),
        "spark.driver.extraJavaOptions": f"{SHORT_RUN} {QUICK_START}",
        "spark.executor.extraJavaOptions": f"{SHORT_RUN} {QUICK_START}",
        # These only describe queries, which takes as long as running small ones.
        "spark.python.sql.dataFrameDebugging.enabled": "false",
        "spark.sql.ui.explainMode": "simple",
    }
    if mode == "extension":
        options["spark.jars"] = jar_path()
        options["spark.sql.extensions"] = "ullspark.UllExtensions"
        options["spark.ull.replaceApproxCountDistinct"] = "true"
    if jar := os.environ.get("SPARK_COMET_JAR"):
        from benchmarks.spark_data import comet_settings

        options |= comet_settings(jar)
    builder = SparkSession.builder
    if mode == "connect":
        options["spark.connect.grpc.binding.address"] = "127.0.0.1"
        if spark_version() < (4, 0):
            # PySpark 3.5 comes without the server.
            options["spark.jars"] = os.environ["SPARK_CONNECT_JAR"]
        builder = builder.remote("local[2]")
    else:
        builder = builder.master(MASTERS.get(mode, mode))
    for name, value in (options | (settings or {})).items():
        builder = builder.config(name, value)
    return builder.getOrCreate()


def new_session(spark):
    from ull_spark._spark.attachment import is_remote

    if not is_remote(spark):
        return spark.newSession()
    # Only the host and port: a clone's whole address names its session, and would lead back to it.
    return type(spark)(f"sc://{spark.client._builder.endpoint}")


def compile_java(name, scratch):
    """Compile one of tests/scenarios' classes, and return the class path that it needs."""
    import pyspark

    classes, connect = str(Path(scratch, "classes")), os.environ.get("SPARK_CONNECT_JAR", "")
    jars = os.pathsep.join([f"{Path(pyspark.__file__).parent}/jars/*", connect])
    source = Path(__file__).parents[1] / "scenarios" / f"{name}.java"
    options = ["--release", "17", "-proc:none", "-cp", jars, "-d", classes]
    subprocess.run(["javac", *options, source], check=True)
    return os.pathsep.join([classes, connect])


def run_scenario(name, scratch, *arguments, package_home=None):
    """Run one of tests/scenarios in a new process, so with a new JVM."""
    tests = Path(__file__).parents[1]
    path = [package_home, tests, os.environ.get("PYTHONPATH")]
    done = subprocess.run(
        [sys.executable, tests / "scenarios" / f"{name}.py", scratch, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(str(entry) for entry in path if entry)},
        cwd=scratch,
        capture_output=True,
        text=True,
        timeout=500,
    )
    assert done.returncode == 0, done.stderr[-5000:]
