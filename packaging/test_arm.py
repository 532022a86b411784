"""The aarch64 wheel against the x86-64 one. `make test-arm` prepares both, and runs this."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(os.environ["ARM_FOLDER"])


def results(python, **settings):
    script = Path(__file__).with_name("results.py")
    return json.loads(subprocess.check_output([python, script], env=os.environ | settings))


def test_results_equal_those_on_x86():
    arm = results(FOLDER / "bin" / "python", PYTHONPATH="")
    x86 = results(sys.executable, PYTHONPATH=str(FOLDER / "x86_64"))
    assert (arm["cpu"], x86["cpu"]) == ("aarch64", "x86_64")
    assert arm["exact"] == x86["exact"]
    # Bounds and overlaps call the C library's exp and log, whose last bit depends on the CPU.
    for case, numbers in x86["rounded"].items():
        assert arm["rounded"][case] == pytest.approx(numbers, rel=1e-9, abs=1e-6), case


@pytest.mark.parametrize(
    ("function", "steps"),
    [("merge_run", ["umax", "umin", "cmeq"]), ("all_valid", ["cmhi|cmhs", "cmeq"])],
)
def test_loops_are_neon(function, steps):
    """The steps of the loop each work on 16 registers at once."""
    [module] = FOLDER.glob("lib/*/site-packages/ull_spark/_core/registers.*.so")
    listing = subprocess.check_output([FOLDER / "bin" / "objdump", "-d", module], text=True)
    bodies = dict(re.findall(r"^\w+ <(\S+)>:\n(.*?)\n\n", listing, re.M | re.S))
    [code] = (body for name, body in bodies.items() if name.endswith(f"registers_{function}"))
    # The loop may or may not have been inlined.
    code += "".join(bodies[name] for name in re.findall(r"<(ull_\w+)>", code))
    for step in steps:
        assert re.search(rf"\t({step})\tv\d+\.16b", code), step
