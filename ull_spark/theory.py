"""The paper's formulas for the generalised sketch. They need SciPy: install the [theory] extra.

A register holds the largest update value in `q` bits, and in `d` more bits whether the next
smaller values occurred. Update values are geometric with base `b`. The defaults are UltraLogLog's.
HyperLogLog has d=0, ExtendedHyperLogLog d=1, and PCSA d=math.inf. All results are asymptotic: for
many registers, and counts far from both ends of the range.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

from ._checks import check_choice

try:
    from scipy import integrate, optimize, special
except ImportError as error:
    raise ImportError(
        "ull_spark.theory needs SciPy; install ull-spark with its [theory] extra"
    ) from error

__all__ = [
    "AreaConstants",
    "entropy",
    "fgra_constants",
    "fisher_information",
    "gra_constants",
    "memory_variance_product",
    "ml_bias",
    "variance_factor",
]

Estimator = Literal["ml", "gra", "fgra", "martingale"]


class AreaConstants(NamedTuple):
    """An estimator for d=2, to which register r contributes b^(-tau * (r // 4)) * eta[r % 4]."""

    tau: float
    variance_factor: float
    eta: tuple[float, ...]


def _forgotten(b: float, d: float) -> float:
    """b^-d / (b - 1), the only way in which b and d enter most of the formulas."""
    if not 1 < b < math.inf:
        raise ValueError(f"the base b must be greater than 1, got {b!r}")
    if not (d == math.inf or (d >= 0 and d == int(d))):
        raise ValueError(f"d must be a whole number of bits from 0 up, or math.inf, got {d!r}")
    return float(b**-d / (b - 1))


def fisher_information(b: float = 2, d: float = 2) -> float:
    """One register's Fisher information about the count n, times n^2."""
    return float(special.zeta(2, 1 + _forgotten(b, d))) / math.log(b)


def entropy(b: float = 2, d: float = 2) -> float:
    """One register's Shannon entropy, in bits."""
    forgotten = _forgotten(b, d)

    def integrand(t: float) -> float:
        # The paper's, with z = exp(-t), which removes its pole at z = 0.
        seen = -math.expm1(-t)
        return -math.exp(-forgotten * t) * seen * math.log(seen) / t

    integral = integrate.quad(integrand, 0, 1)[0] + integrate.quad(integrand, 1, math.inf)[0]
    return float(1 / (1 + forgotten) + integral) / (math.log(2) * math.log(b))


def ml_bias(b: float = 2, d: float = 2) -> float:
    """The first-order relative bias of maximum likelihood, times the number of registers."""
    forgotten = _forgotten(b, d)
    ratio = special.zeta(3, 1 + forgotten) / special.zeta(2, 1 + forgotten) ** 2
    return math.log(b) * (1 + 2 * forgotten) * float(ratio)


def _area_variance(tau: float, b: float, second_moment: float) -> float:
    return (math.gamma(2 * tau) * math.log(b) / math.gamma(tau) ** 2 * second_moment - 1) / tau**2


def _gra_variance(tau: float, b: float, d: float) -> float:
    # Beyond this many bits the terms are below a double's precision.
    bits = int(min(d, 40 / (tau * math.log(b))))
    terms = (
        2 * b ** (-tau * s) / (1 + (b - 1) * b**-s / (b - 1 + b**-d)) ** (2 * tau)
        for s in range(1, bits + 1)
    )
    return _area_variance(tau, b, 1 + 2 * b ** (-tau * d) / (b**tau - 1) + sum(terms))


def _best_tau(variance: Callable[[float], float]) -> float:
    """The root of the derivative: a minimum's own position is blurred by rounding."""
    step = 1e-5
    return float(optimize.brentq(lambda t: variance(t + step) - variance(t - step), 0.05, 3))


def gra_constants(b: float = 2, tau: float | None = None) -> AreaConstants:
    """The GRA estimator for d=2, by default with the tau of least variance.

    The scale has (b - 1 + b^-d)^tau, as in the paper's appendix. Its main text prints b^-tau
    in place of b^-d, and with the coefficients given there every estimate is 21% too low.
    """
    _forgotten(b, 2)
    tau = _best_tau(lambda t: _gra_variance(t, b, 2)) if tau is None else tau
    scale = (b - 1 + b**-2) ** tau * math.log(b) / math.gamma(tau)
    eta = tuple(
        scale * (1 / (b**tau - 1) + (1 - flags // 2) * b**tau + (1 - flags % 2) * b ** (2 * tau))
        for flags in range(4)
    )
    return AreaConstants(tau, _gra_variance(tau, b, 2), eta)


def _omega(tau: float, b: float) -> tuple[float, ...]:
    neither = (b**3 - b + 1) ** -tau - b ** (-3 * tau)
    not_upper = (b**2 - b + 1) ** -tau - b ** (-2 * tau)
    not_lower = (b**3 - b**2 + 1) ** -tau - (b**3 - b**2 + b) ** -tau
    both = 1 - b**-tau - not_upper - not_lower + neither
    return neither, not_upper - neither, not_lower - neither, both


def fgra_constants(b: float = 2, tau: float | None = None) -> AreaConstants:
    """The FGRA estimator, by default with the tau of least variance."""

    def at(t: float) -> AreaConstants:
        pairs = list(zip(_omega(t, b), _omega(2 * t, b), strict=True))
        total = sum(once**2 / twice for once, twice in pairs)
        eta = tuple(math.log(b) / math.gamma(t) * once / twice / total for once, twice in pairs)
        return AreaConstants(t, _area_variance(t, b, 1 / total), eta)

    _forgotten(b, 2)
    return at(_best_tau(lambda t: at(t).variance_factor) if tau is None else tau)


def variance_factor(estimator: Estimator = "ml", b: float = 2, d: float = 2) -> float:
    """The estimate's relative variance, times the number of registers."""
    check_choice("estimator", estimator, ("ml", "gra", "fgra", "martingale"))
    forgotten = _forgotten(b, d)
    if estimator == "ml":
        return 1 / fisher_information(b, d)
    if estimator == "martingale":
        return math.log(b) * (1 + forgotten) / 2
    if estimator == "gra":
        return _gra_variance(_best_tau(lambda t: _gra_variance(t, b, d)), b, d)
    if d != 2:
        raise ValueError(f"FGRA is defined for d=2 alone, got d={d}; try 'gra'")
    return fgra_constants(b).variance_factor


def memory_variance_product(
    estimator: Estimator = "ml", b: float = 2, q: int = 6, d: float = 2, *, compressed: bool = False
) -> float:
    """Bits times relative variance: less is better. Compressed, a register takes its entropy.

    >>> round(memory_variance_product(), 4), round(memory_variance_product(d=0), 4)
    (4.6313, 6.4485)
    """
    if not q >= 0:
        raise ValueError(f"q must be a number of bits from 0 up, got {q!r}")
    return variance_factor(estimator, b, d) * (entropy(b, d) if compressed else q + d)
