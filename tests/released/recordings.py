"""Gets a tree's outcomes from a process of its own, and keeps those of the releases."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
LIBRARIES = ["numpy", "pandas", "polars", "pyarrow", "duckdb", "pyspark"]


def record(tree, part, size, target):
    return _run("released.record", tree, [part, size], target)


def run_own_tests(tree, release, target):
    """Each of the release's tests, with its error on that tree or None."""
    return _run("released.own_tests", tree, [release.resolve()], target)


def _run(module, tree, arguments, target):
    tree = tree.resolve()
    path = os.pathsep.join([str(tree), str(HERE.parent)])
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [sys.executable, "-m", module, tree, *arguments, "outcomes.json"],
            env=os.environ | {"PYTHONPATH": path, "TZ": "UTC", "RUST_BACKTRACE": "0"},
            cwd=scratch,
            capture_output=True,
            text=True,
            timeout=1800,
        )
        assert done.returncode == 0, f"{tree} exited with {done.returncode}: {done.stderr[-5000:]}"
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(Path(scratch, "outcomes.json"), target)
    return json.loads(target.read_text())


def _fingerprint(part):
    """Of all that a release's outcomes depend on, but the release."""
    corpus = sorted(HERE.glob("python_*.py" if part == "python" else "spark_*.py"))
    session = HERE.parent / "helpers" / "spark_session.py"
    files = [*corpus, HERE / "outcomes.py", HERE / "record.py", session]
    texts = [*(file.read_text() for file in files), *map(version, LIBRARIES), sys.version]
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]


def recall(release, part, size):
    """The short corpus is a subset of the full one, so either recording serves for it."""
    stem = release / "outcomes" / f"{part}-{_fingerprint(part)}"
    for kept in (Path(f"{stem}-full.json"), Path(f"{stem}-{size}.json")):
        if kept.exists():
            return json.loads(kept.read_text())
    return record(release, part, size, kept)
