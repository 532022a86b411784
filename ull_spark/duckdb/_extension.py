"""Opens a database with the functions that run in the Cython core, where DuckDB allows that."""

import ctypes
import os
import re
import threading
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

from .._core import duckdb_api, duckdb_extension
from .._functions import FUNCTIONS
from .._version import __version__
from ._planning import plan
from ._registration import LINKED_MARK, MACROS, Macro

_NATIVE = [
    function
    for function in FUNCTIONS.values()
    if function.name == "union_agg" or any(each.role == "values" for each in function.required)
]
_lock = threading.Lock()


def _address(library: ctypes.CDLL, symbol: str) -> int | None:
    return ctypes.cast(getattr(library, symbol), ctypes.c_void_p).value


@cache
def _install() -> str | None:
    """Returns what stands in the way, if anything."""
    version = import_module("duckdb").__version__
    # Before 2.0, a window over an aggregate in C crashes, and previews of 2.0 have another API.
    if not re.fullmatch(r"2\.\d+\.\d+(\.post\d+)?", version):
        return f"they need a release of DuckDB 2, and this is {version}; upgrade it"
    try:
        library = ctypes.CDLL(import_module("_duckdb").__file__, os.RTLD_NOLOAD)
        duckdb_api.link(partial(_address, library))
    except (ImportError, OSError, AttributeError) as error:
        return f"this build of DuckDB hides its C API ({error}); install DuckDB 2.0.1 from PyPI"
    native_names = {f"ull_{function.name}" for function in _NATIVE}
    macros = [macro for macro in MACROS if macro.name not in native_names]
    macros += [Macro("ull_version", (), f"'{__version__}'"), LINKED_MARK]
    if not duckdb_extension.install([(each, partial(plan, each)) for each in _NATIVE], macros):
        return f"DuckDB {version} refused them; install DuckDB 2.0.1 from PyPI"
    return None


def start_linking() -> str | None:
    """From now on, the databases that this thread opens get the real aggregates.

    Returns why none can have them, if that is so.
    """
    with _lock:
        obstacle = _install()
    duckdb_extension.set_wanted(obstacle is None)
    return obstacle


def stop_linking() -> None:
    duckdb_extension.set_wanted(False)


def open_database(opener: Callable[[], Any]) -> tuple[Any, str | None]:
    """The opener's connection, and why no database can have the real aggregates, if that is so."""
    obstacle = start_linking()
    try:
        return opener(), obstacle
    finally:
        stop_linking()
