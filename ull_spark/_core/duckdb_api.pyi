from collections.abc import Callable

NAMES: list[str]

def link(address_of: Callable[[str], int | None]) -> None: ...
