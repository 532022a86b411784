"""Applies outdated.toml to the last release's tests and pages."""

from pathlib import Path
from typing import NamedTuple

import tomllib


class Excuse(NamedTuple):
    test: str
    fails_with: str

    def covers(self, test, error):
        return self.test in (test, test.partition("[")[0]) and self.fails_with in error


def excuses(written):
    for entry in written:
        if not entry.get("reason") or not entry.get("fails_with"):
            raise ValueError(f"an outdated test needs a reason, and what it fails with: {entry}")
    return [Excuse(test, entry["fails_with"]) for entry in written for test in entry["tests"]]


def entries(kind):
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text()).get(kind, [])


def listed():
    return excuses(entries("failing"))


def reword(release, rewordings):
    """Changes the pages in a copy of the release."""
    for entry in rewordings:
        page = release / entry["page"]
        if not entry.get("reason") or entry["then"] not in page.read_text():
            raise ValueError(f"a rewording needs a reason, and words that its page has: {entry}")
        page.write_text(page.read_text().replace(entry["then"], entry["now"]))


def follow_moves(release, moves):
    """Has the tests in a copy of the release import private modules from where they are now."""
    tests = sorted(release.glob("tests/**/*.py"))
    for entry in moves:
        importers = [test for test in tests if entry["then"] in test.read_text()]
        if not importers or "._" not in entry["then"]:
            raise ValueError(f"only a private module that a test imports may move: {entry}")
        for test in importers:
            test.write_text(test.read_text().replace(entry["then"], entry["now"]))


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
