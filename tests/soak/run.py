"""Runs seed after seed for a stated time, and says which queries went wrong."""

import argparse
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

from . import cases

SECONDS_A_SEED = 1800


def fates(seed, scale=1.0, numbers=range(cases.QUERIES_A_SEED)):
    """Each query's fate by its number, and what the process complained of.

    The last line that a query printed stands. One that ends the process is the seed's last.
    """
    command = [sys.executable, "-m", "soak.seed", *map(str, (seed, scale, *numbers))]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    tests = Path(__file__).parents[1]
    with subprocess.Popen(command, cwd=tests, start_new_session=True, **pipes) as process:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=SECONDS_A_SEED)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        output, errors = process.communicate()
    # Of Java's stack traces, only our own frames are worth their room.
    errors = re.sub(r"(?m)^\s+at (?!ullspark).*\n", "", errors)
    lines = (line.split(" ", 1) for line in output.splitlines() if line[:1].isdigit())
    return {int(number): fate for number, fate in lines} or {0: "FAILS TO START"}, errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="no seed starts after this")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    deadline, totals = time.monotonic() + 60 * options.minutes, Counter()
    for seed in count(options.seed):
        found, errors = fates(seed)
        totals.update(found.values())
        print(f"seed {seed}: {dict(Counter(found.values()))}", flush=True)
        for number, fate in found.items():
            if not fate.startswith("agrees"):
                print(fate, cases.session(seed), cases.query(seed, number), sep="\n")
                print(errors[-6000:] if fate.isupper() else "", flush=True)
        if time.monotonic() > deadline:
            break
    print(dict(totals))
    sys.exit(any(fate.isupper() for fate in totals))


if __name__ == "__main__":
    main()
