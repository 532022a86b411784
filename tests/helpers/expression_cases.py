"""The cases of fixtures/set-expressions.tsv, and what each engine's parser makes of a text.

An outcome is the program in postfix order, such as `a b & c -`, or `error: ` and the message.
"""

import re
import subprocess
from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ull_spark import jar_path
from ull_spark._core import set_expression

TESTS = Path(__file__).parents[1]
OPERATORS = {
    set_expression.UNION: "|",
    set_expression.SYMMETRIC_DIFFERENCE: "^",
    set_expression.INTERSECTION: "&",
    set_expression.DIFFERENCE: "-",
}


class Case(NamedTuple):
    name: str
    given: list[str]
    text: str
    outcome: str

    def __str__(self) -> str:
        return self.name

    def check(self, found: str) -> None:
        if self.outcome.startswith("error: "):
            assert re.fullmatch(".*".join(map(re.escape, self.outcome.split("…"))), found), found
        else:
            assert found == self.outcome


def _expanded(field: str) -> str:
    text = field.encode("ascii", "backslashreplace").decode("unicode_escape")
    return re.sub(r"\{(\d+)\*(.*?)\}", lambda repeat: int(repeat[1]) * repeat[2], text)


def _read_cases() -> Iterable[Case]:
    lines = (TESTS / "fixtures" / "set-expressions.tsv").read_text("utf-8").splitlines()
    _, *rows = (line.split("\t") for line in lines if line and not line.startswith("#"))
    for name, given, text, outcome in rows:
        yield Case(name, _expanded(given).split(), _expanded(text), _expanded(outcome))


CASES = list(_read_cases())


def _postfix(names: Sequence[str], program: Iterable[int]) -> str:
    return " ".join(OPERATORS.get(step) or names[step] for step in program)


def parse_in_python(text: str, given: Sequence[str]) -> str:
    try:
        expression = set_expression.parse(text, given)
    except ValueError as error:
        return f"error: {error}"
    return _postfix(list(expression.names), expression.program)


def parse_in_java(cases: Iterable[Case]) -> list[str]:
    lines = (
        b" ".join(b64encode(field.encode()) for field in (case.text, *case.given)) + b"\n"
        for case in cases
    )
    command = ["java", "-cp", jar_path(), str(TESTS / "java" / "ParserDriver.java")]
    done = subprocess.run(
        command, input=b"".join(lines), stdout=subprocess.PIPE, check=True, timeout=600
    )
    return [_read_answer(b64decode(line).decode()) for line in done.stdout.splitlines()]


def _read_answer(answer: str) -> str:
    if answer.startswith("error: "):
        return answer
    program, *names = answer.split("\t")
    return _postfix(names, map(int, program.split()))
