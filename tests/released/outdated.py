"""Finds which entry of outdated.toml excuses a failing test of the last release."""

from pathlib import Path
from typing import NamedTuple

import tomllib


class Excuse(NamedTuple):
    test: str
    fails_with: str

    def covers(self, test, error):
        return self.test in (test, test.partition("[")[0]) and self.fails_with in error


def excuses(entries):
    for entry in entries:
        if not entry.get("reason") or not entry.get("fails_with"):
            raise ValueError(f"an outdated test needs a reason, and what it fails with: {entry}")
    return [Excuse(test, entry["fails_with"]) for entry in entries for test in entry["tests"]]


def listed():
    text = Path(__file__).with_suffix(".toml").read_text()
    return excuses(tomllib.loads(text).get("outdated", []))


def unlisted(failures, excused):
    """`failures` maps each failed test to its error."""
    return [
        test
        for test, error in failures.items()
        if not any(excuse.covers(test, error) for excuse in excused)
    ]


def unused(failures, excused):
    return [
        excuse
        for excuse in excused
        if not any(excuse.covers(test, error) for test, error in failures.items())
    ]
