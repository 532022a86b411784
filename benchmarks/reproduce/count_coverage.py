"""How often the bounds of `at_least` and `frequencies` hold the truth."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from tqdm import tqdm

from ..timing import print_header, print_row
from .common import Experiment
from .counts import USERS, Question, Setting, answers, coverage

COUNTS = (3, 12, 30)
# Values per register, and whether an input that fits is compact. A ring's bias peaks at 4.2.
LOADS = ((0.1, True), (0.1, False), (1, True), (4.2, False), (14, False))
MOST_VALUES = 10_000_000
# For each p: the runs of every case, and the new runs of the case that came out worst in those.
RUNS = {10: (100, 1000), 12: (25, 400), 14: (6, 200), 16: (5, 100), 18: (2, 50), 21: (1, 15)}
# From this p on, `at_least` of 30 sketches is slow, and is asked for these n only.
SLOW_P, SOME_N = 16, (2, 8, 12, 30)
LEAST_COVERAGE = 0.9


def _strain(truths: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The squared error, in units of the bounds' reach. In few runs it tells more than misses."""
    lower, estimate, upper = np.moveaxis(found, -1, 0)
    reach = np.where(truths < estimate, estimate - lower, upper - estimate)
    # A lower bound that is cut off at 0 has more reach than it shows.
    reach = np.where(lower == 0, np.maximum(reach, upper - estimate), reach)
    return np.asarray(np.mean(((estimate - truths) / (reach + 0.5)) ** 2, axis=0))


def _settings(p: int) -> Iterator[Setting]:
    for users, count, (load, compact) in product(USERS, COUNTS, LOADS):
        if load * 2**p <= MOST_VALUES:
            yield Setting(users, count, p, load, compact)


def _questions(setting: Setting) -> list[Question]:
    every = range(1, setting.count + 1)
    asked = SOME_N if setting.p >= SLOW_P and setting.count == 30 else every
    return [Question("frequencies", n) for n in every] + [Question("at_least", n) for n in asked]


def run(experiment: Experiment) -> None:
    print_header("p", "cases", "runs", "covered", "the worst case", "new runs", "covered in those")
    for p, usual in RUNS.items():
        rng = np.random.default_rng([experiment.seed, p])
        runs, new_runs = (max(1, round(count * experiment.scale)) for count in usual)
        covered: list[float] = []
        strains: dict[tuple[Setting, Question], float] = {}
        for setting in tqdm([*_settings(p)], f"p={p}", leave=False):
            questions = _questions(setting)
            truths, found = answers(setting, questions, runs, rng)
            # Most empty results are easy, and would flatter the mean.
            covered.extend(coverage(truths, found)[truths > 0])
            strains.update(zip(product([setting], questions), _strain(truths, found), strict=True))
        setting, question = max(strains, key=strains.__getitem__)
        [share] = coverage(*answers(setting, [question], new_runs, rng))
        worst = (
            f"`{question.function}`, {question.n} of {setting.count}, {setting.users}, "
            f"load {setting.load}{', compact' * setting.compact}"
        )
        cells = (p, f"{len(strains):,}", runs, f"{np.mean(covered):.1%}", worst, new_runs)
        print_row([*map(str, cells), f"{share:.1%}"])
        if share < LEAST_COVERAGE - 2 * np.sqrt(0.95 * 0.05 / new_runs):
            experiment.failures.append(f"coverage at p={p}, {worst}, is {share:.1%}")
