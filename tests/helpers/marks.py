import pytest


def long(*cases):
    """Cases of a slow test that only `make test-long` runs. A tuple holds several arguments."""
    rows = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*row, marks=pytest.mark.long) for row in rows]
