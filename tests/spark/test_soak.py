"""A few short seeds of `make soak`."""

import pytest

from soak.run import fates

pytestmark = pytest.mark.slow


def test_on_one_machine():
    found, errors = fates(1, scale=0.2, numbers=range(4))
    assert list(found.values()) == ["agrees"] * 4, errors[-5000:]


@pytest.mark.long
def test_through_a_lost_executor():
    """The second query is a cube."""
    found, errors = fates(0, scale=0.2, numbers=[0, 2])
    assert list(found.values()) == ["agrees after a lost executor"] * 2, errors[-5000:]
