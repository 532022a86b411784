"""Finds how outcomes differ, and which entry of differences.toml allows that."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import tomllib

ASPECTS = ("names", "types", "values")
CHANGES = ("accepted", "refused", *ASPECTS)
# These break a program that worked, unless its result was wrong.
BREAKING = {"values", "refused"}
# A later release already broke with these, so a break with them alone may be settled.
SUPERSEDED = {"0.1.0", "0.2.0", "0.3.0"}


class Difference(NamedTuple):
    release: str
    case: str
    change: str


class Allowance(NamedTuple):
    release: str
    pattern: str
    change: str

    def covers(self, difference):
        same_kind = (self.release, self.change) == (difference.release, difference.change)
        return same_kind and re.fullmatch(_as_regex(self.pattern), difference.case) is not None


@cache
def _as_regex(pattern):
    symbols = {"*": "[^/]*", "{": "(?:", ",": "|", "}": ")"}
    return "".join(symbols.get(character) or re.escape(character) for character in pattern)


def changes(then, now):
    if ("refused" in then) != ("refused" in now):
        return ["refused" if "refused" in now else "accepted"]
    return [aspect for aspect in ASPECTS if then.get(aspect) != now.get(aspect)]


def allowances(written):
    for entry in written:
        if not entry.get("reason") or not set(entry["changes"]) <= set(CHANGES):
            raise ValueError(f"a difference needs a reason, and changes among {CHANGES}: {entry}")
        is_settled = entry.get("settled") and set(entry["releases"]) <= SUPERSEDED
        if BREAKING.intersection(entry["changes"]) and not (entry.get("corrects") or is_settled):
            raise ValueError(
                "a difference that changes values or refuses input is a break: undo it, or name"
                f" the wrong result in `corrects`: {entry}"
            )
    return [
        Allowance(release, pattern, change)
        for entry in written
        for release in entry["releases"]
        for pattern in entry["cases"]
        for change in entry["changes"]
    ]


def entries():
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text())["difference"]


def listed():
    return allowances(entries())


def unlisted(differences, allowed):
    return [found for found in differences if not any(entry.covers(found) for entry in allowed)]


def unused(differences, allowed):
    return [entry for entry in allowed if not any(map(entry.covers, differences))]
