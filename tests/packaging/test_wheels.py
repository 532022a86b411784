"""The x86-64 wheels of `make wheels`, installed as a user would, with nothing to compile with."""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.reference import sketch_of
from helpers.spark_session import run_scenario

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs x86-64 Linux"
    ),
]
ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
# What Spark's launch scripts and Hadoop's local file system call.
COMMANDS = "java bash sh env dirname uname grep awk head tr sed ps rm chmod ls id".split()  # noqa: SIM905
WITHOUT_SPARK = """
import ull_spark
from ull_spark._core.registers import select_avx2
print(ull_spark.arrow.sketch_agg(["a", "b"], 4).hex(), ull_spark.arrow.count([1, 2, 2]))
print(select_avx2(True))
"""


class Machine:
    """A new virtual environment, and a PATH with a Java runtime but no compiler of any kind."""

    def __init__(self, folder, *version):
        self.folder, self.python = folder, folder / "venv" / "bin" / "python"
        base = subprocess.check_output([ROOT / "packaging/find_python.sh", *version], text=True)
        assert base, f"found no Python {version}"
        subprocess.run([base.strip(), "-m", "venv", "--without-pip", folder / "venv"], check=True)
        for command in COMMANDS:
            (self.python.parent / command).symlink_to(shutil.which(command))
        hidden = ("JAVA_HOME", "SPARK_HOME", "PYTHONPATH", "PYSPARK_PYTHON", "CC")
        self.environment = {name: os.environ[name] for name in os.environ if name not in hidden}
        self.environment |= {
            "PATH": str(self.python.parent),
            "SPARK_LOCAL_IP": "127.0.0.1",
            "PYSPARK_SUBMIT_ARGS": "--master local[2] --conf spark.ui.enabled=false pyspark-shell",
        }

    def run(self, *command):
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-5000:]
        return done.stdout

    def pip(self, *arguments):
        return self.run(*PIP, "--python", self.python, *arguments)

    def packages(self):
        return dict(line.split("==") for line in self.pip("list", "--format=freeze").split())

    def check_core(self):
        has_avx2 = "avx2" in Path("/proc/cpuinfo").read_text().split()
        printed = self.run(self.python, "-c", WITHOUT_SPARK)
        assert printed.split() == [sketch_of("ab", 4).hex(), "2", str(has_avx2)]


def wheel(kind):
    subprocess.run(["make", "--silent", "wheels", f"WHEELS={kind}"], cwd=ROOT, check=True)
    [built] = (ROOT / "build" / "wheels" / kind).glob("*manylinux_2_17_x86_64*.whl")
    return built


def test_the_readmes_example_on_the_newest_python(tmp_path):
    machine = Machine(tmp_path)
    machine.pip("install", "--no-compile", f"{wheel('abi3-x86_64')}[spark]")
    machine.check_core()
    example = re.search(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text(), re.M | re.S)
    printed = machine.run(machine.python, "-W", "error:::ull_spark", "-c", example[1])
    totals = [int(number) for number in re.findall(r"^\| *(\d+)\|$", printed, re.M)]
    assert totals[0] == pytest.approx(250_007, rel=0.04)


def test_installing_beside_the_oldest_libraries_adds_nothing_else(tmp_path):
    machine = Machine(tmp_path, "3.10")
    machine.pip("install", "--no-compile", "--group", f"{ROOT / 'pyproject.toml'}:oldest")
    before = machine.packages()
    machine.pip("install", wheel("cp310-x86_64"))
    after = machine.packages()
    assert after.pop("ull-spark")
    assert after == before
    assert "pyspark" not in after
    machine.check_core()


@pytest.mark.long
def test_the_packed_environment_of_the_docs(tmp_path):
    run_scenario("packed_environment", tmp_path, wheel("abi3-x86_64").parent)
