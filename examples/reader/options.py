"""What the user says about their files, and the error for files that cannot be read that way."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass


class InputError(Exception):
    """Its message is one line."""


@dataclass(frozen=True)
class Layout:
    """The command line's options of the same names."""

    key: str
    value: str
    date: str
    date_format: str | None = None
    encoding: str | None = None
    null: str | None = None


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def matches(name: str, names: Sequence[str]) -> list[str]:
    return [n for n in names if n == name] or [n for n in names if _plain(n) == _plain(name)]
