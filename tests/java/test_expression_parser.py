"""The jar's parser of set expressions, on the cases that Python's parser has too."""

import pytest

from helpers.expression_cases import CASES, Case, parse_in_java, parse_in_python

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def outcomes() -> dict[str, str]:
    return dict(zip(map(str, CASES), parse_in_java(CASES), strict=True))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_grammar(outcomes: dict[str, str], case: Case) -> None:
    case.check(outcomes[case.name])
    assert outcomes[case.name] == parse_in_python(case.text, case.given)
