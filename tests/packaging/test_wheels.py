"""The x86-64 wheels of `make wheels`, installed as a user would, with nothing to compile with."""

import platform
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.machine import ROOT, Machine, find_python
from helpers.reference import sketch_of
from helpers.spark_session import run_scenario

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs x86-64 Linux"
    ),
]
WITHOUT_SPARK = """
import ull_spark
from ull_spark._core.registers import select_avx2
print(ull_spark.arrow.sketch_agg(["a", "b"], 4).hex(), ull_spark.arrow.count([1, 2, 2]))
print(select_avx2(True))
"""


def check_core(machine):
    has_avx2 = "avx2" in Path("/proc/cpuinfo").read_text().split()
    printed = machine.run(machine.python, "-c", WITHOUT_SPARK)
    assert printed.split() == [sketch_of("ab", 4).hex(), "2", str(has_avx2)]


def wheel(kind):
    subprocess.run(["make", "--silent", "wheels", f"WHEELS={kind}"], cwd=ROOT, check=True)
    [built] = (ROOT / "build" / "wheels" / kind).glob("*manylinux_2_17_x86_64*.whl")
    return built


def test_the_readmes_example_on_the_newest_python(tmp_path):
    machine = Machine(tmp_path, find_python())
    machine.pip("install", "--no-compile", f"{wheel('abi3-x86_64')}[spark]")
    check_core(machine)
    machine.check_the_readmes_example()


def test_installing_beside_the_oldest_libraries_adds_nothing_else(tmp_path):
    machine = Machine(tmp_path, find_python("3.10"))
    machine.pip("install", "--no-compile", "--group", f"{ROOT / 'pyproject.toml'}:oldest")
    before = machine.packages()
    machine.pip("install", wheel("cp310-x86_64"))
    after = machine.packages()
    assert after.pop("ull-spark")
    assert after == before
    assert "pyspark" not in after
    check_core(machine)


@pytest.mark.long
def test_the_packed_environment_of_the_docs(tmp_path):
    run_scenario("packed_environment", tmp_path, wheel("abi3-x86_64").parent)
