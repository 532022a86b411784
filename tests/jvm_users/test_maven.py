"""`make maven` gives a plain Java program all that it needs."""

import zipfile

import pytest

from helpers.jvm_page import ROOT, output_of
from helpers.maven_user import check_the_pages_program
from ull_spark import __version__

pytestmark = pytest.mark.slow


def test_the_pages_program_builds_and_runs(tmp_path):
    # In a repository of its own, no jar that was installed before can stand in.
    repository = f"-Dmaven.repo.local={tmp_path / 'repository'}"
    output_of("make", "--old-file=.venv/group-jar", "maven", f"ARGS={repository}", cwd=ROOT)
    installed = tmp_path / "repository" / "ullspark" / "ull-spark" / __version__
    with zipfile.ZipFile(installed / f"ull-spark-{__version__}-sources.jar") as sources:
        assert {"ullspark/UltraLogLog.java", "LICENSE"} <= set(sources.namelist())
    check_the_pages_program(tmp_path, tmp_path / "repository")
