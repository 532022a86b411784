"""A user's machine, on which a built package is installed and run, away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
# What Spark's launch scripts and Hadoop's local file system call.
FOR_SPARK = "java bash sh env dirname uname grep awk head tr sed ps rm chmod ls id".split()  # noqa: SIM905
C_COMPILER = ["gcc", "as", "ld"]
HIDDEN = ("JAVA_HOME", "SPARK_HOME", "PYTHONPATH", "PYSPARK_PYTHON", "CC", "ULL_SPARK_JAR")


def find_python(*version: str) -> str:
    """That version, or the newest. It is empty if there is none."""
    return subprocess.check_output([ROOT / "packaging/find_python.sh", *version], text=True).strip()


def copy_of_checkout(folder: Path) -> Path:
    """The tracked files alone, so that nothing already built can help."""
    for name in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


class Machine:
    """A new virtual environment, with nothing on its PATH but the commands that it is given."""

    def __init__(self, folder: Path, python: str, commands: list[str] = FOR_SPARK) -> None:
        assert python, "this test needs a Python that is not installed"
        self.folder, self.python = folder, folder / "venv" / "bin" / "python"
        subprocess.run([python, "-m", "venv", "--without-pip", folder / "venv"], check=True)
        self.environment = {name: os.environ[name] for name in os.environ if name not in HIDDEN}
        self.environment |= {
            "PATH": str(self.python.parent),
            "SPARK_LOCAL_IP": "127.0.0.1",
            "PYSPARK_SUBMIT_ARGS": "--master local[2] --conf spark.ui.enabled=false pyspark-shell",
        }
        self.add(commands)

    def add(self, commands: list[str]) -> None:
        for command in commands:
            (self.python.parent / command).symlink_to(shutil.which(command))

    def run(self, *command: str | Path) -> str:
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-5000:]
        return done.stdout

    def pip(self, *arguments: str | Path) -> str:
        return self.run(*PIP, "--python", self.python, *arguments)

    def packages(self) -> dict[str, str]:
        return dict(line.split("==") for line in self.pip("list", "--format=freeze").split())

    def install_without_pyspark(self, sdist: Path) -> None:
        """pip gets setuptools and Cython alone, and may not use a wheel that it built before."""
        tools = self.folder / "tools"
        self.pip("download", "--dest", tools, "--group", f"{ROOT / 'pyproject.toml'}:compile")
        self.environment["CC"] = "gcc"
        only_those = ["--isolated", "--no-index", "--find-links", tools]
        self.pip("install", *only_those, "--no-cache-dir", "--no-deps", sdist)

    def check_the_readmes_example(self) -> None:
        blocks = r"^```python\n(.*?)^```.*?^```text\n(.*?)^```"
        example, shown = re.search(blocks, (ROOT / "README.md").read_text(), re.M | re.S).groups()
        # With a jar that does not work, the cython engine would print the same.
        then = "print('Diagnosis'); import ull_spark; print(ull_spark.diagnose(spark))"
        printed, diagnosis = self.run(self.python, "-c", example + then).split("Diagnosis")
        assert printed.strip() == shown.strip(), printed
        assert re.search(r"engine: +jvm\noperator: +on\n", diagnosis), diagnosis
