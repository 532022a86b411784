from collections.abc import Callable, Iterable
from typing import Any

from .._functions import Function
from ..duckdb._registration import Macro

def install(
    native_functions: Iterable[tuple[Function, Callable[..., Any]]],
    macro_functions: Iterable[Macro],
) -> bool: ...
def set_wanted(wanted: bool) -> None: ...
