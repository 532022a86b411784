"""Says what runs in a session, and why."""

import platform
from importlib.metadata import PackageNotFoundError, version

from pyspark.sql import SparkSession

from .._version import __version__
from . import attachment
from .attachment import DISPATCHER, JarUnavailable
from .engines import WITHOUT_JAR

_SWITCHES = "spark.ull.fused.enabled", "spark.sql.execution.useObjectHashAggregateExec"


class Report(str):
    """Text that a notebook or prompt shows as it is."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def diagnose(spark: SparkSession) -> Report:
    """Report the versions, the engine, whether our own operators are on, and if not, why.

    It attaches the jar, and on a build of Spark that is not tested runs their trials.

    Examples
    --------
    >>> [line for line in diagnose(spark).splitlines() if line.startswith(("engine", "operator"))]
    ['engine:     jvm', 'operator:   on']
    """
    libraries = ", ".join(map(_library, ("pyspark", "numpy", "pandas", "pyarrow")))
    lines = {
        "ull-spark": __version__,
        "Python": f"{platform.python_version()} on {platform.machine()}; {libraries}",
        "Spark": f"{spark.version}, {'Connect' if attachment.is_remote(spark) else 'classic'}",
    }
    try:
        lines |= _with_jar(spark, lines["Spark"])
    except JarUnavailable as obstacle:
        lines["engine"] = f"cython, because it {obstacle}. {WITHOUT_JAR}"
        lines["operator"] = lines["windows"] = "off, because it is in the jar"
    return Report("\n".join(f"{name + ':':<12}{text}" for name, text in lines.items()))


def _library(name: str) -> str:
    try:
        return f"{name} {version(name)}"
    except PackageNotFoundError:
        return f"{name} not installed by pip"


def _with_jar(spark: SparkSession, build: str) -> dict[str, str]:
    attachment.attach(spark)
    report = attachment.parse_report(spark.sql(f"SELECT {DISPATCHER}('report')").collect()[0][0])
    tested = "a tested version" if report["tested"] == "true" else "not a tested build"
    return {
        "Spark": f"{build}, Scala {report['scala']}, Java {report['java']}; {tested}",
        "engine": "jvm",
        "operator": _state(spark, report["operator"]),
        "windows": _state(spark, report["windows"]),
        "extension": "configured" if attachment.has_extension(spark) else "not configured",
        "ull.count": "works"
        if _has_catalog(spark)
        else "off, since the name ull is in use or no catalog may be set; write ull_count",
    }


def _state(spark: SparkSession, obstacle: str) -> str:
    if obstacle:
        return f"off, because of {obstacle}"
    off = [s for s in _SWITCHES if str(spark.conf.get(s, "true")).strip().lower() != "true"]
    return f"off, because {off[0]} is {spark.conf.get(off[0])}" if off else "on"


def _has_catalog(spark: SparkSession) -> bool:
    try:
        return bool(spark.sql("SELECT ull.version()").collect()[0][0] == __version__)
    # Another catalog of that name can fail in any way.
    except Exception:
        return False
