"""Every way of installing gives a package that works outside the checkout, and nothing else."""

import io
import os
import subprocess
import sys
import tarfile
import zipfile

import pytest

from helpers.jvm_page import output_of
from helpers.machine import C_COMPILER, ROOT, Machine, copy_of_checkout
from helpers.reference import sketch_of

pytestmark = pytest.mark.slow
JAR = "ull_spark/ull-spark.jar"
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
SMOKE_TEST = """
import sys, zipfile, ull_spark
assert ull_spark.__file__.startswith(sys.argv[1])
assert "ullspark/UllCatalog.class" in zipfile.ZipFile(ull_spark.jar_path()).namelist()
print(ull_spark.arrow.sketch_agg(["a", "b"], 4).hex())
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return copy_of_checkout(tmp_path_factory.mktemp("a checkout"))


def build(checkout, kind, folder):
    command = [sys.executable, "-m", "build", f"--{kind}", "--no-isolation", "--outdir", folder]
    subprocess.run([*command, checkout], check=True, cwd=folder, capture_output=True)
    [built] = folder.iterdir()
    return built


def build_jar(root, target, **settings):
    command = [sys.executable, root / "jvm_core/build_jar.py", "--jar", target]
    subprocess.run(command, env=os.environ | settings, check=True)
    return target.read_bytes()


def jar_in(sdist):
    with tarfile.open(sdist) as tar:
        [jar] = (file for file in tar if file.name.endswith(".jar"))
        assert jar.name.endswith(JAR)
        return tar.extractfile(jar).read()


@pytest.mark.parametrize("source", ["checkout", "wheel", "git"])
def test_install(checkout, tmp_path, source):
    if source == "wheel":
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


def test_install_the_sdist_with_no_jdk_and_no_pyspark(checkout, tmp_path):
    sdist = build(checkout, "sdist", tmp_path)
    machine = Machine(tmp_path, sys.executable, C_COMPILER)
    machine.install_without_pyspark(sdist)
    machine.pip("install", "--no-compile", "ull-spark")  # only what the installed one depends on
    assert set(machine.packages()) == {"ull-spark", "numpy", "pyarrow"}
    [site] = tmp_path.glob("venv/lib/*/site-packages")
    assert (site / JAR).read_bytes() == jar_in(sdist)
    assert machine.run(machine.python, "-c", SMOKE_TEST, site).strip() == sketch_of("ab", 4).hex()


def test_install_from_an_sdist_never_gets_a_stale_jar(tmp_path):
    checkout = copy_of_checkout(tmp_path / "checkout")
    stale = build_jar(checkout, checkout / JAR)
    (checkout / "jvm_core/ullspark/Added.java").write_text("package ullspark; class Added {}")
    os.utime(checkout / JAR)  # its time says that it is the newer
    (tmp_path / "dist").mkdir()
    packed = jar_in(build(checkout, "sdist", tmp_path / "dist"))
    assert "ullspark/Added.class" in zipfile.ZipFile(io.BytesIO(packed)).namelist()
    assert packed != stale


def test_install_by_the_pom_gets_the_same_jar(checkout, tmp_path):
    output_of("mvn", "--quiet", "package", cwd=checkout / "jvm_core")
    [jar] = checkout.glob("jvm_core/target/*.jar")
    assert jar.read_bytes() == build_jar(checkout, tmp_path / "jar")
    assert (checkout / "jvm_core/target/classes/ullspark/version.txt").exists()


def test_the_jar_is_the_same_wherever_and_whenever_it_is_built(checkout, tmp_path):
    here = build_jar(ROOT, tmp_path / "here", TZ="UTC")
    assert here == build_jar(checkout, tmp_path / "there", TZ="Asia/Tokyo")
