"""Decides which jar goes into a wheel, an sdist or an editable install. None gets a stale one."""

import os
import shutil
from pathlib import Path

from build_jar import ROOT, build_jar, is_current

JAR = Path("ull_spark", "ull-spark.jar")
# ULL_SPARK_JAR names a jar that is already built, so that several packages can hold the same one.
NAMED = os.environ.get("ULL_SPARK_JAR")
# The sanitizers check only the Cython core, so no jar is compiled for them.
SANITIZE = os.environ.get("ULL_SPARK_SANITIZE") == "1"


def _built_jar() -> Path | None:
    """The one that is named, or else the sdist's or an earlier build's, if that is current."""
    if not NAMED:
        return ROOT / JAR if is_current(ROOT / JAR) else None
    if not is_current(Path(NAMED)):
        fault = "was not built from these sources" if Path(NAMED).is_file() else "is not a file"
        raise SystemExit(
            f"ULL_SPARK_JAR names {Path(NAMED).absolute()}, which {fault}. Unset it, or give it the"
            " absolute path of the jar that `make jar` builds."
        )
    return Path(NAMED)


def must_compile() -> bool:
    return not _built_jar() and not SANITIZE


def put_jar(target: Path) -> None:
    if built := _built_jar():
        if not (target.exists() and target.samefile(built)):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(built, target)
    elif SANITIZE:
        target.unlink(missing_ok=True)
    else:
        build_jar(target)
