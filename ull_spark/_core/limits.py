"""The format's limits."""

MIN_P = 3
MAX_P = 26
# For Spark functions and Arrow kernels, which hold many sketches at once.
MAX_COLUMN_P = 21
DEFAULT_P = 12
MAX_DEPTH = 32
# A number is hashed as its digits, and Decimal("1e999999999") has too many to write out.
MAX_DIGITS = 10_000
# From this length on, bytes that are all hex digits are text. Shorter ones can be real sketches.
SHORTEST_TEXT = 128


def too_deep() -> TypeError:
    return TypeError(f"cannot count a value nested more than {MAX_DEPTH} deep; flatten it")


def too_many_digits(given: str) -> ValueError:
    return ValueError(
        f"cannot count {given}: a number's size must be from 1e-{MAX_DIGITS} to below "
        f"1e{MAX_DIGITS}; convert it to a string or bytes"
    )
