"""Every way of installing gives a package that works outside the checkout, and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.reference import sketch_of

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
SMOKE_TEST = """
import sys, zipfile, ull_spark
assert ull_spark.__file__.startswith(sys.argv[1])
assert "ullspark/UllCatalog.class" in zipfile.ZipFile(ull_spark.jar_path()).namelist()
print(ull_spark.arrow.sketch_agg(["a", "b"], 4).hex())
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The tracked files alone, so that nothing already built can help."""
    copy = tmp_path_factory.mktemp("a checkout")
    for name in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    return copy


def build(checkout, kind, folder):
    command = [sys.executable, "-m", "build", f"--{kind}", "--no-isolation", "--outdir", folder]
    subprocess.run([*command, checkout], check=True, cwd=folder, capture_output=True)
    [built] = folder.iterdir()
    return built


@pytest.mark.parametrize("source", ["checkout", "wheel", "sdist", "git"])
def test_install(checkout, tmp_path, source):
    if source in ("wheel", "sdist"):
        requirement = build(checkout, source, tmp_path)
    else:
        requirement = checkout if source == "checkout" else f"git+{ROOT.as_uri()}"
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", "--no-deps", "--target", site, requirement], check=True)
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["ull_spark"]
    assert (site / "ull_spark" / "py.typed").exists()
    assert (site / "ull_spark" / "_core" / "sketch_table.pyi").exists()
    printed = subprocess.check_output(
        [sys.executable, "-c", SMOKE_TEST, site],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        text=True,
    )
    assert printed.strip() == sketch_of("ab", 4).hex()


def test_the_jar_is_the_same_wherever_and_whenever_it_is_built(checkout, tmp_path):
    script = "import sys, build_jar; build_jar.build_jar(sys.argv[1], '1.0')"
    for name, root, zone in (("here", ROOT, "UTC"), ("there", checkout, "Asia/Tokyo")):
        environment = os.environ | {"PYTHONPATH": str(root / "jvm_core"), "TZ": zone}
        subprocess.run([sys.executable, "-c", script, tmp_path / name], env=environment, check=True)
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()
