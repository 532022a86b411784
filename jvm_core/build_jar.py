"""Compiles the jar with javac alone, against the jars of the installed pyspark package.

setup.py calls it. Run as a script with Error Prone's class path, it only compiles, and fails on
any warning.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from class_files import with_texts
from links import link_lists
from scala_copies import SUFFIX, copies_for_scala_2_12

SOURCES = Path(__file__).parent / "ullspark"
PACKAGE = Path(__file__).parents[1] / "ull_spark"
RULES = sorted(PACKAGE.glob("_rules/*.tsv"))
# Our operators, and those of Spark that they extend.
SUPERCLASSES = {
    "fused/FusedStep": "aggregate/ObjectHashAggregateExec",
    "window/RollingWindow": "window/WindowExec",
}
# Off: Java 8 as a target is obsolete but Spark 3.5 runs on it, and it needs strictfp; Spark's jars
# name class paths and annotations that are not there.
LINT = "-Xlint:all,-options,-strictfp,-path,-classfile"
# Error Prone runs inside javac, and needs these of its packages.
_JAVAC_PACKAGES = "api code comp file main model parser processing tree util"
_ERROR_PRONE_CHECKS = [
    "-Xep:OperatorPrecedence:ERROR",
    # Spark and this jar tell plan nodes and shared empty arrays apart by identity.
    "-Xep:ReferenceEquality:OFF",
    # docs/format.md fixes the order of the enums whose ordinals are used.
    "-Xep:EnumOrdinal:OFF",
    # The remedies of these are Guava's classes, which Spark's versions do not share.
    "-Xep:StringSplitter:OFF",
    "-Xep:ImmutableEnumChecker:OFF",
]


def _javac() -> str:
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which("javac", path=str(Path(home, "bin")))) or shutil.which("javac")
    if not found:
        raise SystemExit("Missing a JDK, 17 or newer: ull-spark needs javac to build its jar.")
    return found


def _hide_untyped_methods(class_file: Path) -> None:
    """Scala left two methods of each superclass without generic types, so javac refuses it.

    It gets a copy in which they have other names. Our class then has to define one of them, and
    loses it again in the same way, since the real one is final.
    """
    hidden = {b"withNewChildrenInternal": b"hidden", b"mapChildren": b"hiddenToo"}
    class_file.write_bytes(with_texts(class_file.read_bytes(), lambda text: hidden.get(text, text)))


def _compile(classes: Path, *flags: str) -> str:
    """Returns javac's warnings."""
    spark_jars = Path(str(distribution("pyspark").locate_file("pyspark/jars")))
    with tempfile.TemporaryDirectory() as first:
        with zipfile.ZipFile(next(spark_jars.glob("spark-sql_*.jar"))) as jar:
            for superclass in SUPERCLASSES.values():
                path = f"org/apache/spark/sql/execution/{superclass}.class"
                _hide_untyped_methods(Path(jar.extract(path, first)))
        class_path = os.pathsep.join(map(str, [first, *sorted(spark_jars.glob("*.jar"))]))
        options = ["--release", "8", "-encoding", "UTF-8", "-proc:none", "-cp", class_path, *flags]
        sources = sorted(SOURCES.rglob("*.java"))
        command = [_javac(), *options, "-d", classes, *sources]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    for operator in SUPERCLASSES:
        _hide_untyped_methods(classes / "ullspark" / f"{operator}.class")
    return done.stderr


def is_up_to_date(jar: Path) -> bool:
    inputs = [
        *SOURCES.rglob("*"),
        *SOURCES.parent.glob("*.py"),
        *RULES,
        PACKAGE / "_version.py",
    ]
    return jar.exists() and all(path.stat().st_mtime < jar.stat().st_mtime for path in inputs)


def _contents(paths: list[str]) -> bytes:
    """What Preloading.java reads."""
    return "\n".join(sorted(path.removeprefix("ullspark/") for path in paths)).encode()


def build_jar(target: Path, version: str) -> None:
    """The same sources and JDK give the same bytes: nothing records the time or the machine."""
    with tempfile.TemporaryDirectory() as folder:
        _compile(Path(folder), "-nowarn")
        classes = {
            file.relative_to(folder).as_posix(): file.read_bytes()
            for file in Path(folder).rglob("*.class")
        }
    copies = copies_for_scala_2_12(classes)
    files = classes | copies | link_lists(classes, copies)
    files["ullspark/version.txt"] = version.encode()
    files |= {f"ullspark/{table.name}": table.read_bytes() for table in RULES}
    tables = ["ullspark/version.txt", *(f"ullspark/{table.name}" for table in RULES)]
    files["ullspark/contents.txt"] = _contents([*classes, *tables])
    files[f"ullspark/contents{SUFFIX.decode()}.txt"] = _contents([*classes, *copies, *tables])
    with zipfile.ZipFile(target, "w") as jar:
        for path in sorted(files):
            entry = zipfile.ZipInfo(path)
            entry.create_system = 3
            jar.writestr(entry, files[path])


def _error_prone(class_path: str) -> list[str]:
    return [
        *(
            f"-J--add-opens=jdk.compiler/com.sun.tools.javac.{package}=ALL-UNNAMED"
            for package in _JAVAC_PACKAGES.split()
        ),
        "-XDcompilePolicy=simple",
        "--should-stop=ifError=FLOW",
        "-processorpath",
        class_path,
        " ".join(["-Xplugin:ErrorProne", *_ERROR_PRONE_CHECKS]),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # With -Werror, Error Prone would stop at the first file that has a warning.
        sys.exit(_compile(Path(scratch), LINT, *_error_prone(sys.argv[1])) or None)
