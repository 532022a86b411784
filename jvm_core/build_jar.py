"""Compiles the jar with javac alone, against the jars of the installed pyspark package.

setup.py calls it. Run as a script, it only compiles, and fails on any warning.
"""

import os
import shutil
import subprocess
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from scala_copies import copies_for_scala_2_12

SOURCES = Path(__file__).parent / "ullspark"
OUTLINES = Path(__file__).parent / "outlines"
# Off: Java 8 as a target is obsolete but Spark 3.5 runs on it, and it needs strictfp; Spark's jars
# name class paths and annotations that are not there.
LINT = "-Xlint:all,-options,-strictfp,-path,-classfile"


def _javac() -> str:
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which("javac", path=str(Path(home, "bin")))) or shutil.which("javac")
    if not found:
        raise SystemExit("Missing a JDK, 17 or newer: ull-spark needs javac to build its jar.")
    return found


def _compile(classes: Path, *flags: str) -> None:
    spark_jars = Path(str(distribution("pyspark").locate_file("pyspark/jars")))
    with tempfile.TemporaryDirectory() as outlines:
        class_path = os.pathsep.join(map(str, [outlines, *sorted(spark_jars.glob("*.jar"))]))
        options = ["--release", "8", "-encoding", "UTF-8", "-proc:none", "-cp", class_path, *flags]
        for folder, target in ((OUTLINES, outlines), (SOURCES, classes)):
            sources = sorted(folder.rglob("*.java"))
            subprocess.run([_javac(), *options, "-d", target, *sources], check=True)


def build_jar(target: Path, version: str) -> None:
    """The same sources and JDK give the same bytes: nothing records the time or the machine."""
    with tempfile.TemporaryDirectory() as folder:
        _compile(Path(folder), "-nowarn")
        classes = {
            file.relative_to(folder).as_posix(): file.read_bytes()
            for file in Path(folder).rglob("*.class")
        }
    files = classes | copies_for_scala_2_12(classes) | {"ullspark/version.txt": version.encode()}
    with zipfile.ZipFile(target, "w") as jar:
        for path in sorted(files):
            entry = zipfile.ZipInfo(path)
            entry.create_system = 3
            jar.writestr(entry, files[path])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _compile(Path(scratch), LINT, "-Werror")
