"""Attaches the jar to a running session, classic or Connect."""

import gc
import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from pyspark.sql import SparkSession

from .._jar import jar_path
from .._version import __version__

CATALOG_CLASS = "ullspark.UllCatalog"
# The catalog that users name in SQL, and one for this package that is unlikely to hide anything.
PUBLIC_CATALOG, OWN_CATALOG = "ull", "ullspark_jar"
DISPATCHER = "ullspark_call"
_VERSION_FILE = "ullspark/version.txt"


class JarUnavailable(RuntimeError):
    """The jvm engine cannot run in this session."""


class Jar(NamedTuple):
    # As Installer.java describes it.
    report: dict[str, str]
    # Where this Spark takes no names from the jar: the catalog to call its functions through.
    catalog: str | None


_lock = threading.Lock()
# For each SparkContext or Connect session that was tried: the jar, or what stood in the way.
_outcomes: WeakKeyDictionary[Any, Jar | str] = WeakKeyDictionary()


def is_remote(session_or_column: object) -> bool:
    return type(session_or_column).__module__.startswith("pyspark.sql.connect")


def attach(session: SparkSession, retry: bool = True) -> Jar:
    """Make the jar's functions work in the session, or raise JarUnavailable.

    Without `retry`, an earlier failure stands.
    """
    remote = is_remote(session)
    owner = session if remote else session.sparkContext
    with _lock:
        if owner not in _outcomes or (retry and isinstance(_outcomes[owner], str)):
            try:
                _outcomes[owner] = (_attach_to_connect if remote else _attach_to_context)(session)
            # A platform can refuse in any way: an access rule, a missing API, a Java error.
            except Exception as error:
                _outcomes[owner] = str(error).strip().partition("\n\tat ")[0][:500] or repr(error)
        jar = _outcomes[owner]
    if isinstance(jar, str):
        raise JarUnavailable(f"cannot attach ull-spark's jar: {jar}")
    if not remote:
        # A stream that was already running calls foreachBatch in sessions that we have not met.
        _entry_point(session._jvm).toActive()
    return jar


def session_of(client: Any) -> SparkSession:
    """The Connect session that a client belongs to."""
    from pyspark.sql.connect.session import SparkSession as Remote

    known = [owner for owner in list(_outcomes) if is_remote(owner) and owner.client is client]
    found = known or [session for session in _instances(Remote) if session.client is client]
    return found[0] if found else SparkSession.active()


def parse_report(text: str) -> dict[str, str]:
    return dict(line.split("=", 1) for line in text.split("\n"))


def add_public_catalog(session: SparkSession) -> bool:
    """Make `ull.count` and the rest work, unless the name is in use. Return whether they do."""
    # The functions' other names work without it, so a platform may refuse.
    with suppress(Exception):
        if not _catalog_class(session, PUBLIC_CATALOG) and not any(
            map(session.catalog.databaseExists, (PUBLIC_CATALOG, f"spark_catalog.{PUBLIC_CATALOG}"))
        ):
            session.conf.set(_setting(PUBLIC_CATALOG), CATALOG_CLASS)
    return has_public_catalog(session)


def has_public_catalog(session: SparkSession) -> bool:
    return _catalog_class(session, PUBLIC_CATALOG) == CATALOG_CLASS


def has_extension(session: SparkSession) -> bool:
    return "ullspark.UllExtensions" in _configured(session, "spark.sql.extensions")


def _setting(catalog: str) -> str:
    return f"spark.sql.catalog.{catalog}"


def _configured(session: SparkSession, setting: str) -> str:
    """Empty also where the platform hides the setting."""
    with suppress(Exception):
        return session.conf.get(setting, None) or ""
    return ""


def _catalog_class(session: SparkSession, catalog: str) -> str:
    return _configured(session, _setting(catalog))


def _instances(session_class: type) -> list[Any]:
    """PySpark keeps no list of its sessions."""
    return [found for found in gc.get_referrers(session_class) if type(found) is session_class]


def _check_version(version: str, place: str) -> None:
    if version != __version__:
        raise JarUnavailable(
            f"version {version} of the jar is already {place}, but the Python package is "
            f"{__version__}; remove that jar, or replace it with {jar_path()}"
        )


def _checked_jar(report_text: str, catalog: str) -> Jar:
    report = parse_report(report_text)
    _check_version(report["version"], "on the server")
    if report["catalog"]:
        raise JarUnavailable(f"it does not link with this Spark: {report['catalog']}")
    return Jar(report, catalog if report["names"] else None)


def _existing_jar() -> Path:
    jar = Path(jar_path())
    if not jar.is_file():
        raise JarUnavailable(f"{jar} is missing; reinstall ull-spark")
    return jar


@lru_cache(maxsize=1)
def _entry_point(jvm: Any) -> Any:
    return getattr(jvm, "ullspark.Attach")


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


def _attach_to_context(session: SparkSession) -> Jar:
    jvm: Any = session._jvm
    shared = session._jsparkSession.sharedState()
    loader = shared.jarClassLoader()
    present = loader.getResource(_VERSION_FILE)
    if present is not None:
        scanner = jvm.java.util.Scanner(present.openStream())
        version = scanner.next()
        scanner.close()
        _check_version(version, f"on the class path ({present.toString()})")
    file = jvm.java.io.File(str(_existing_jar())).toURI()
    if loader.getParent().getResource(_VERSION_FILE) is None:
        _application_loader(loader).addURL(file.toURL())
    entry = _entry_point(jvm)
    entry.everywhere(file.toString())
    jar = _checked_jar(entry.to(session._jsparkSession), OWN_CATALOG)

    # A column does not know which session will run it, so every session gets the same.
    catalogs = [PUBLIC_CATALOG] * add_public_catalog(session) + [OWN_CATALOG] * bool(jar.catalog)
    for setting in map(_setting, catalogs):
        shared.conf().setIfMissing(setting, CATALOG_CLASS)
    for other in _instances(type(session)):
        if other.sparkContext is session.sparkContext:
            entry.to(other._jsparkSession)
            for setting in map(_setting, catalogs):
                if not _configured(other, setting):
                    other.conf.set(setting, CATALOG_CLASS)
    return jar


def _attach_to_connect(session: SparkSession) -> Jar:
    def ask(call: str) -> str:
        return str(session.sql(f"SELECT {call} FROM VALUES 0").collect()[0][0])

    def attach_through(catalog: str) -> str:
        _check_version(ask(f"{catalog}.version()"), "on the server")
        return ask(f"{catalog}.attach()")

    # A server that names the jar in its settings has a copy of its own.
    ours = [c for c in (OWN_CATALOG, PUBLIC_CATALOG) if _catalog_class(session, c) == CATALOG_CLASS]
    catalog = ours[0] if ours else OWN_CATALOG
    if ours:
        report = attach_through(catalog)
    elif has_extension(session):
        report = ask(f"{DISPATCHER}('report')")
    else:
        session.addArtifact(str(_existing_jar()))
        try:
            session.conf.set(_setting(catalog), CATALOG_CLASS)
        except Exception:
            # A pipeline's definition may change no setting. This way needs none.
            report = ask("reflect('ullspark.Attach', 'toActive')")
        else:
            try:
                report = attach_through(catalog)
            except Exception:
                session.conf.unset(_setting(catalog))
                raise
    jar = _checked_jar(report, catalog)
    add_public_catalog(session)
    return jar
