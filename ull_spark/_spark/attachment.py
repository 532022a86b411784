"""Attaches the jar to a running session, classic or Connect."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

from .._jar import jar_path
from .._version import __version__

CATALOG_SETTING, CATALOG_CLASS = "spark.sql.catalog.ull", "ullspark.UllCatalog"
DISPATCHER = "ullspark_call"
_ENTRY_POINT = "ullspark.install.Installer"
_STARTING_CATALOG = "ullspark_start"
_VERSION_FILE = "ullspark/version.txt"


class JarUnavailable(RuntimeError):
    """The jvm engine cannot run in this session."""


class _ClassMissing(JarUnavailable):
    """A Connect server does not have the jar in this session."""


_lock = threading.Lock()
# For each SparkContext or Connect session that was tried: what stood in the way, if anything.
_obstacles: WeakKeyDictionary[Any, str | None] = WeakKeyDictionary()
# For each SparkContext: the jar's entry point.
_entry_points: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


def is_remote(session_or_column: object) -> bool:
    return type(session_or_column).__module__.startswith("pyspark.sql.connect")


def is_defining_a_pipeline() -> bool:
    module = sys.modules.get("pyspark.pipelines.graph_element_registry")
    registry = getattr(module, "_graph_element_registry_context_var", None)
    return registry is not None and registry.get() is not None


def attach(session: SparkSession, retry: bool = True) -> None:
    """Make the jar's functions work in the session, or raise JarUnavailable.

    Without `retry`, an earlier failure stands. It asks no catalog, which may be slow or down.
    """
    remote = is_remote(session)
    owner = session if remote else session.sparkContext
    with _lock:
        if owner not in _obstacles or (_obstacles[owner] and (retry or is_defining_a_pipeline())):
            try:
                (_attach_to_connect if remote else _attach_to_context)(session)
                _obstacles[owner] = None
            # A platform can refuse in any way: an access rule, a missing API, a Java error.
            except Exception as error:
                _obstacles[owner] = str(error).strip().partition("\n\tat ")[0][:500] or repr(error)
        obstacle = _obstacles[owner]
    if obstacle:
        remedy = " (in a pipeline, call register(spark) at the top of the file)"
        raise JarUnavailable(
            f"cannot attach ull-spark's jar: {obstacle}{remedy * is_defining_a_pipeline()}"
        )
    if not remote:
        # A stream that was already running calls foreachBatch in sessions that we have not met.
        _entry_points[owner].attach(None, False)


def session_of(client: Any) -> SparkSession:
    """The Connect session that a client belongs to."""
    from pyspark.sql.connect.session import SparkSession as Remote

    known = [owner for owner in list(_obstacles) if is_remote(owner) and owner.client is client]
    found = known or [session for session in _instances(Remote) if session.client is client]
    return found[0] if found else SparkSession.active()


def parse_report(text: str) -> dict[str, str]:
    return dict(line.split("=", 1) for line in text.split("\n"))


def add_catalog(session: SparkSession) -> None:
    """Make `ull.count` and the rest work, unless another catalog has the name."""
    # The functions' other names work without it, so a platform may refuse.
    with suppress(Exception):
        if not _configured(session, CATALOG_SETTING):
            session.conf.set(CATALOG_SETTING, CATALOG_CLASS)


def has_extension(session: SparkSession) -> bool:
    return "ullspark.UllExtensions" in _configured(session, "spark.sql.extensions")


def _configured(session: SparkSession, setting: str) -> str:
    """Empty also where the platform hides the setting."""
    with suppress(Exception):
        return session.conf.get(setting, None) or ""
    return ""


def _instances(session_class: type) -> list[Any]:
    """PySpark keeps no list of its sessions."""
    return [found for found in gc.get_referrers(session_class) if type(found) is session_class]


def _check_version(version: str, place: str) -> None:
    if version != __version__:
        raise JarUnavailable(
            f"version {version} of the jar is already {place}, but the Python package is "
            f"{__version__}; remove that jar, or replace it with {jar_path()}"
        )


def _check_report(text: str) -> None:
    report = parse_report(text)
    _check_version(report["version"], "on the server")
    if report["functions"]:
        raise JarUnavailable(f"it does not link with this Spark: {report['functions']}")


def _existing_jar() -> Path:
    jar = Path(jar_path())
    if not jar.is_file():
        raise JarUnavailable(f"{jar} is missing; reinstall ull-spark")
    return jar


def _application_loader(loader: Any) -> Any:
    """The class loader that `--jars` fills. Every thread and session looks in it."""
    found = None
    while loader is not None:
        if loader.getClass().getSimpleName() in (
            "MutableURLClassLoader",
            "ChildFirstURLClassLoader",
        ):
            found = loader
        loader = loader.getParent()
    if found is None:
        raise JarUnavailable(f"the driver's class path is fixed; start with --jars {jar_path()}")
    return found


def _attach_to_context(session: SparkSession) -> None:
    jvm: Any = session._jvm
    shared = session._jsparkSession.sharedState()
    loader = shared.jarClassLoader()
    file = jvm.java.io.File(str(_existing_jar())).toURI()
    present = loader.getResource(_VERSION_FILE)
    if present is None:
        _application_loader(loader).addURL(file.toURL())
    else:
        # Adding it again, to a loader further up, would split its classes between the two.
        scanner = jvm.java.util.Scanner(present.openStream())
        version = scanner.next()
        scanner.close()
        _check_version(version, f"on the class path ({present.toString()})")
    entry = loader.loadClass(_ENTRY_POINT).getField("INSTANCE").get(None)
    _entry_points[session.sparkContext] = entry
    entry.attachEverywhere(file.toString())
    _check_report(entry.attach(session._jsparkSession, False))

    # A column does not know which session will run it, so every session gets the same.
    shared.conf().setIfMissing(CATALOG_SETTING, CATALOG_CLASS)
    for other in _instances(type(session)):
        if other.sparkContext is session.sparkContext:
            entry.attach(other._jsparkSession, False)
            add_catalog(other)


def _attach_to_connect(session: SparkSession) -> None:
    try:
        # The server may have the jar, or the session that this one was cloned from.
        report = _start_on_server(session)
    except _ClassMissing:
        session.addArtifact(str(_existing_jar()))
        report = _start_on_server(session)
    _check_report(report)
    add_catalog(session)


@contextmanager
def _failures_unlogged() -> Iterator[None]:
    """PySpark 4 logs every failed query as an ERROR, though ours only ask what the server has."""
    logger_module, asking = sys.modules.get("pyspark.logger"), threading.get_ident()
    if logger_module is None:
        yield
        return

    def is_another_threads(_record: object) -> bool:
        return threading.get_ident() != asking

    logger = logger_module.PySparkLogger.getLogger("SQLQueryContextLogger")
    logger.addFilter(is_another_threads)
    try:
        yield
    finally:
        logger.removeFilter(is_another_threads)


def _ask(session: SparkSession, call: str) -> str:
    # Over VALUES, the optimiser makes the call: on the driver, and in this session.
    with _failures_unlogged():
        return str(session.sql(f"SELECT {call} FROM VALUES 0").collect()[0][0])


def _start_on_server(session: SparkSession) -> str:
    """Returns the jar's report. A server may forbid `reflect`, so there are two more ways."""
    try:
        return _ask(session, f"reflect('{_ENTRY_POINT}', 'attachToActive')")
    except AnalysisException as error:
        if "UNEXPECTED_CLASS_TYPE" in str(error):
            raise _ClassMissing(str(error)) from None
    with suppress(AnalysisException):
        # With the extension, or in a clone of a session that has the functions.
        return _ask(session, f"{DISPATCHER}('report')")
    return _start_by_catalog(session)


def _start_by_catalog(session: SparkSession) -> str:
    """Loading the catalog attaches the jar. The name `ull` may be taken, so it borrows another."""
    setting = f"spark.sql.catalog.{_STARTING_CATALOG}"
    session.conf.set(setting, CATALOG_CLASS)
    try:
        version = _ask(session, f"{_STARTING_CATALOG}.version()")
    except Exception as error:
        if CATALOG_CLASS in str(error):
            raise _ClassMissing(str(error)) from None
        raise
    finally:
        session.conf.unset(setting)
    _check_version(version, "on the server")
    return _ask(session, f"{DISPATCHER}('report')")
