"""Attaches the jar to a running session. The only setting that it changes is the catalog entry."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from pyspark.sql import Column, SparkSession

from .._jar import jar_path
from .._version import __version__

CATALOG_SETTING = "spark.sql.catalog.ull"
CATALOG_CLASS = "ullspark.UllCatalog"
_VERSION_FILE = "ullspark/version.txt"

_lock = threading.Lock()
# For each SparkContext or Connect session that was tried: what stood in the way, or None.
_obstacles: WeakKeyDictionary[Any, str | None] = WeakKeyDictionary()


class JarUnavailable(RuntimeError):
    """The jvm engine cannot run in this session."""


def attach(session: SparkSession, retry: bool = True) -> None:
    """Make the `ull` catalog work in the session, or raise JarUnavailable.

    Without `retry`, an earlier failure stands.
    """
    remote = type(session).__module__.startswith("pyspark.sql.connect")
    owner = session if remote else session.sparkContext
    if not remote:
        _check_catalog_is_free(session.conf.get(CATALOG_SETTING, None))
    with _lock:
        if owner not in _obstacles or (retry and _obstacles[owner]):
            try:
                (_attach_to_connect if remote else _attach_to_context)(session)
                _obstacles[owner] = None
            # A platform can refuse in any way: an access rule, a missing API, a Java error.
            except Exception as error:
                _obstacles[owner] = str(error).strip().partition("\n\tat ")[0][:500] or repr(error)
        if _obstacles[owner] is not None:
            raise JarUnavailable(f"cannot attach ull-spark's jar: {_obstacles[owner]}")
    if not remote:
        _set_catalog(session._jconf)
        # Inside foreachBatch, the JVM's thread works in a session of its own.
        jvm: Any = session._jvm
        _set_catalog(getattr(jvm, "org.apache.spark.sql.internal.SQLConf").get())


def attach_where_used(call: Column) -> Column:
    """On Connect, also attach to whichever session comes to plan this call."""
    expression = vars(call).get("_expr")
    if expression is not None:
        to_plan = expression.to_plan

        def attach_and_plan(client: Any) -> Any:
            from pyspark.sql.connect.session import SparkSession as Remote

            if not any(
                isinstance(known, Remote) and known.client is client for known in list(_obstacles)
            ):
                for session in _instances(Remote):
                    if session.client is client:
                        attach(session)
            return to_plan(client)

        expression.to_plan = attach_and_plan
    return call


def _instances(session_class: type) -> list[Any]:
    """PySpark keeps no list of its sessions."""
    return [found for found in gc.get_referrers(session_class) if type(found) is session_class]


def _check_catalog_is_free(catalog_class: str | None) -> None:
    if catalog_class not in (None, CATALOG_CLASS):
        raise JarUnavailable(f"{CATALOG_SETTING} is taken by {catalog_class}; rename that catalog")


def _check_version(version: str, place: str) -> None:
    if version != __version__:
        raise JarUnavailable(
            f"version {version} of the jar is already {place}, but the Python package is "
            f"{__version__}; remove that jar, or replace it with {jar_path()}"
        )


def _existing_jar() -> Path:
    jar = Path(jar_path())
    if not jar.is_file():
        raise JarUnavailable(f"{jar} is missing; reinstall ull-spark")
    return jar


def _set_catalog(sql_conf: Any) -> None:
    if not sql_conf.contains(CATALOG_SETTING):
        sql_conf.setConfString(CATALOG_SETTING, CATALOG_CLASS)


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
    present = loader.getResource(_VERSION_FILE)
    if present is not None:
        scanner = jvm.java.util.Scanner(present.openStream())
        version = scanner.next()
        scanner.close()
        _check_version(version, f"on the class path ({present.toString()})")
    jar = _existing_jar()
    file = jvm.java.io.File(str(jar)).toURI()
    if loader.getParent().getResource(_VERSION_FILE) is None:
        _application_loader(loader).addURL(file.toURL())
    context = session._jsc.sc()
    if f"/{jar.name}" not in context.listJars().mkString(" "):
        # From a stream's thread, Spark would tie the jar to that stream's short-lived session.
        with ThreadPoolExecutor(1) as fresh_thread:
            fresh_thread.submit(context.addJar, file.toString()).result()
    # A column does not know which session will run it, so every session gets the entry.
    shared.conf().setIfMissing(CATALOG_SETTING, CATALOG_CLASS)
    for other in _instances(type(session)):
        if other.sparkContext is session.sparkContext:
            _set_catalog(other._jconf)


def _remote_version(session: SparkSession) -> str:
    return str(session.sql("SELECT ull.version()").collect()[0][0])


def _attach_to_connect(session: SparkSession) -> None:
    configured = session.conf.get(CATALOG_SETTING, None)
    _check_catalog_is_free(configured)
    try:
        # A server that has the entry already has a jar of its own.
        if not configured:
            session.addArtifact(str(_existing_jar()))
            session.conf.set(CATALOG_SETTING, CATALOG_CLASS)
        _check_version(_remote_version(session), "on the server")
    except Exception:
        if not configured:
            session.conf.unset(CATALOG_SETTING)
        raise
