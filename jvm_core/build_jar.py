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

SOURCES = Path(__file__).parent / "ullspark"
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
    class_path = os.pathsep.join(map(str, sorted(spark_jars.glob("*.jar"))))
    options = ["--release", "8", "-encoding", "UTF-8", "-proc:none", "-cp", class_path, *flags]
    sources = sorted(SOURCES.rglob("*.java"))
    subprocess.run([_javac(), *options, "-d", classes, *sources], check=True)


def build_jar(target: Path, version: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        classes = Path(folder)
        _compile(classes, "-nowarn")
        (classes / "ullspark" / "version.txt").write_text(version)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as jar:
            for file in sorted(classes.rglob("*.*")):
                jar.write(file, file.relative_to(classes))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _compile(Path(scratch), LINT, "-Werror")
