"""Finds the Python and SQL in the README and the docs, and runs it."""

import contextlib
import doctest
import io
import re
from pathlib import Path

import pytest

from helpers.doc_answers import ANSWERS
from ull_spark._functions import FUNCTIONS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^(?:```|It (?=prints))(python|pycon|sql|prints)(?::\n\n```text)?\n(.*?)^```", re.M | re.S
)


def run_examples(test):
    runner = doctest.DebugRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    try:
        return runner.run(test, clear_globs=False).attempted
    except doctest.DocTestFailure as failure:
        pytest.fail(f"{failure.example.source}gave {failure.got}but says {failure.example.want}")


def check_sql(spark, statement, answers):
    """Takes the statement's answer out of `answers`."""
    rows = list(map(tuple, spark.sql(statement).collect()))
    if described := re.fullmatch(r"\s*DESCRIBE FUNCTION ull_(\w+)\s*", statement):
        assert FUNCTIONS[described[1]].usage in str(rows)
        return
    texts = [text for text in answers if text in statement]
    assert len(texts) == 1, f"helpers/doc_answers.py needs one answer for: {statement}"
    assert sorted(rows) == sorted(answers.pop(texts[0])()), statement


def run_blocks(spark, page_name, blocks):
    """They run in order, and may use `spark`. Returns the page's answers that none of them took."""
    names, answers = {"spark": spark}, dict(ANSWERS.get(page_name, {}))
    for language, code in blocks:
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(code, names)
        elif language == "prints":
            assert printed.getvalue().strip() == code.strip(), printed.getvalue()
        elif language == "sql":
            for statement in filter(str.strip, code.split(";")):
                check_sql(spark, statement, answers)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page_name, None, 0)
            assert run_examples(test)
            names = test.globs
    return answers
