"""The operators' key table, spills, log, sketches and cells, each alone. The checks are in Java."""

import os
import re
import subprocess
from pathlib import Path

import pyspark
import pytest

from helpers.spark_session import SHORT_RUN
from ull_spark import jar_path

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent
CLASSES = [
    "fused.KeyTableChecks",
    "fused.SpillsChecks",
    "sketch.CountedCellsChecks",
    "sketch.EntryLogChecks",
    "sketch.SketchArrayChecks",
]
SOURCES = [FOLDER / f"{name.partition('.')[2]}.java" for name in CLASSES]
CHECKS = re.findall(r"public static void (\w+)\(\)", "".join(map(Path.read_text, SOURCES)))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    classes = tmp_path_factory.mktemp("classes")
    path = os.pathsep.join([str(classes), jar_path(), f"{Path(pyspark.__file__).parent}/jars/*"])
    sources = [FOLDER / "Checks.java", *SOURCES]
    subprocess.run(["javac", "-proc:none", "-cp", path, "-d", classes, *sources], check=True)
    java = ["java", *SHORT_RUN.split(), "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED", "-cp", path]
    done = subprocess.run(
        [*java, "ullspark.tests.Checks", *(f"ullspark.{name}" for name in CLASSES)],
        env=os.environ | {"SPARK_LOCAL_IP": "127.0.0.1"},
        cwd=classes,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr[-5000:]
    return dict(line.split("\t", 1) for line in done.stdout.splitlines() if "\t" in line)


@pytest.mark.parametrize("check", CHECKS)
def test_part(outcomes, check):
    assert outcomes[check] == "passed"
