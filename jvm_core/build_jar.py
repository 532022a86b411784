"""The one recipe for the jar: javac, against Spark's jars, and then some edits to the classes.

setup.py, the Makefile and pom.xml all call it. It needs only Python's standard library.
"""

import argparse
import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from class_files import with_texts
from links import link_lists
from scala_copies import SUFFIX, copies_for_scala_2_12

SOURCES = Path(__file__).parent / "ullspark"
ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "ull_spark"
VERSION: str = runpy.run_path(str(PACKAGE / "_version.py"))["__version__"]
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


def jdk_tool(name: str) -> str:
    """The path of javac or javadoc: that of JAVA_HOME, or else the one on PATH."""
    home = os.environ.get("JAVA_HOME")
    found = (home and shutil.which(name, path=str(Path(home, "bin")))) or shutil.which(name)
    probe = ["--release", "17", "--version"]
    if not found or subprocess.run([found, *probe], capture_output=True).returncode:
        fault = f"{found} is older or does not run" if found else f"there is no {name} on PATH"
        raise SystemExit(
            f"Missing a JDK, 17 or newer, to build ull-spark's jar: {fault}. Install one, or set"
            " JAVA_HOME. A released wheel or sdist holds the jar, and needs no JDK."
        )
    return found


def jars_of_pyspark() -> list[Path]:
    try:
        folder = Path(str(distribution("pyspark").locate_file("pyspark/jars")))
    except PackageNotFoundError:
        raise SystemExit(
            "Missing pyspark, against whose jars ull-spark's jar is compiled: run `make jar`, or"
            " `pip install --group jar`."
        ) from None
    return sorted(folder.glob("*.jar"))


def _hide_untyped_methods(class_file: Path) -> None:
    """Scala left two methods of each superclass without generic types, so javac refuses it.

    It gets a copy in which they have other names. Our class then has to define one of them, and
    loses it again in the same way, since the real one is final.
    """
    hidden = {b"withNewChildrenInternal": b"hidden", b"mapChildren": b"hiddenToo"}
    class_file.write_bytes(with_texts(class_file.read_bytes(), lambda text: hidden.get(text, text)))


def _compile(classes: Path, spark_jars: list[Path], *flags: str) -> str:
    """Returns javac's warnings."""
    javac = jdk_tool("javac")
    spark_sql = next((jar for jar in spark_jars if jar.match("spark-sql_2.13-4.*.jar")), None)
    if not spark_sql:
        raise SystemExit(
            "ull-spark's jar is compiled against Spark 4, which is not the Spark installed here:"
            " run `make jar`, or let pip isolate the build. The jar then runs on Spark 3.5 too."
        )
    with tempfile.TemporaryDirectory() as first:
        with zipfile.ZipFile(spark_sql) as jar:
            for superclass in SUPERCLASSES.values():
                path = f"org/apache/spark/sql/execution/{superclass}.class"
                _hide_untyped_methods(Path(jar.extract(path, first)))
        class_path = os.pathsep.join(map(str, [first, *spark_jars]))
        options = ["--release", "8", "-encoding", "UTF-8", "-proc:none", "-cp", class_path, *flags]
        sources = sorted(SOURCES.rglob("*.java"))
        command = [javac, *options, "-d", classes, *sources]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    for operator in SUPERCLASSES:
        _hide_untyped_methods(classes / "ullspark" / f"{operator}.class")
    return done.stderr


def fingerprint() -> bytes:
    """Of all that the jar is made from. A jar has it as its ZIP comment."""
    inputs = [
        *SOURCES.rglob("*.java"),
        *SOURCES.parent.glob("*.py"),
        *RULES,
        PACKAGE / "_version.py",
        ROOT / "LICENSE",
    ]
    listing = sorted(
        f"{path.relative_to(ROOT).as_posix()} {hashlib.sha256(path.read_bytes()).hexdigest()}\n"
        for path in inputs
    )
    return b"sources " + hashlib.sha256("".join(listing).encode()).hexdigest().encode()


def is_current(jar: Path) -> bool:
    """Whether it was built from these sources. Files' times cannot tell: archives change them."""
    try:
        with zipfile.ZipFile(jar) as archive:
            return archive.comment == fingerprint()
    except (OSError, zipfile.BadZipFile):
        return False


def write_archive(target: Path, files: dict[str, bytes], comment: bytes = b"") -> None:
    """Records neither the time nor the machine, and never leaves half a file."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        draft = Path(folder, target.name)
        with zipfile.ZipFile(draft, "w") as archive:
            archive.comment = comment
            for path in sorted(files):
                entry = zipfile.ZipInfo(path)
                entry.create_system = 3
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, files[path])
        draft.replace(target)


def _contents(paths: list[str]) -> bytes:
    """What Preloading.java reads."""
    return "\n".join(sorted(path.removeprefix("ullspark/") for path in paths)).encode()


def _files(spark_jars: list[Path]) -> dict[str, bytes]:
    """What the jar holds, by its path there."""
    with tempfile.TemporaryDirectory() as folder:
        _compile(Path(folder), spark_jars, "-nowarn")
        classes = {
            file.relative_to(folder).as_posix(): file.read_bytes()
            for file in Path(folder).rglob("*.class")
        }
    copies = copies_for_scala_2_12(classes)
    files = classes | copies | link_lists(classes, copies)
    files["ullspark/version.txt"] = VERSION.encode()
    files |= {f"ullspark/{table.name}": table.read_bytes() for table in RULES}
    tables = ["ullspark/version.txt", *(f"ullspark/{table.name}" for table in RULES)]
    files["ullspark/contents.txt"] = _contents([*classes, *tables])
    files[f"ullspark/contents{SUFFIX.decode()}.txt"] = _contents([*classes, *copies, *tables])
    return files | {"META-INF/LICENSE": (ROOT / "LICENSE").read_bytes()}


def build_jar(target: Path, spark_jars: list[Path] | None = None) -> None:
    """The same sources and JDK give the same bytes."""
    # Taken first, so that an edit during the build leaves the jar stale.
    sources = fingerprint()
    write_archive(target, _files(spark_jars or jars_of_pyspark()), sources)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--jar", type=Path, help="write the jar here, unless that one is current")
    task.add_argument("--classes", type=Path, help="write the jar's files into this folder")
    task.add_argument("--lint", metavar="CLASS_PATH", help="only compile, with this Error Prone")
    parser.add_argument("--spark", metavar="CLASS_PATH", help="Spark's jars, if not pyspark's")
    options = parser.parse_args()
    if options.jar and is_current(options.jar):
        return
    if options.spark:
        spark_jars = [Path(jar) for jar in options.spark.split(os.pathsep) if jar.endswith(".jar")]
    else:
        spark_jars = jars_of_pyspark()
    if options.jar:
        build_jar(options.jar, spark_jars)
    elif options.classes:
        for path, content in _files(spark_jars).items():
            (options.classes / path).parent.mkdir(parents=True, exist_ok=True)
            (options.classes / path).write_bytes(content)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            # With -Werror, Error Prone would stop at the first file that has a warning.
            sys.exit(_compile(Path(scratch), spark_jars, LINT, *_error_prone(options.lint)) or None)


if __name__ == "__main__":
    main()
