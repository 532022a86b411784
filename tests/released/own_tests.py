"""Runs a release's own core tests and doc snippets on the package on the path.

Arguments: the tree that the package must come from, the release's folder, and the file to write.
That gets each test's name, with its error or null.
"""

import json
import shutil
import sys
from pathlib import Path

import pytest

from . import outdated
from .record import check_imports

TESTS = ["tests/core", "tests/spark/test_doc_snippets.py::test_snippets"]


class Results:
    def __init__(self):
        self.errors = {}

    def pytest_collectreport(self, report):
        if report.failed:
            self.errors[report.nodeid] = report.longreprtext

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.errors[report.nodeid] = report.longreprtext
        elif report.passed and report.when == "call":
            self.errors[report.nodeid] = None


def main(tree, release, target):
    # Without the release's package, which nothing can then import by mistake.
    left_out = shutil.ignore_patterns("ull_spark", "build", "outcomes", "__pycache__")
    copy = shutil.copytree(release, Path("release").resolve(), ignore=left_out)
    outdated.reword(copy, outdated.entries("reworded"))
    outdated.follow_moves(copy, outdated.entries("moved"))

    results = Results()
    options = ["-q", "--tb=short", "-p", "no:cacheprovider", "--continue-on-collection-errors"]
    status = pytest.main([*options, *(f"{copy}/{test}" for test in TESTS)], plugins=[results])
    assert status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED), status
    check_imports(Path(tree))
    Path(target).write_text(json.dumps(results.errors))


if __name__ == "__main__":
    main(*sys.argv[1:])
