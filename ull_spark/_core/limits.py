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
    # Flattening is no remedy: it makes different values equal.
    return TypeError(f"cannot count a value nested more than {MAX_DEPTH} deep")


def too_many_digits(given: str, remedy: str = "") -> ValueError:
    return ValueError(
        f"cannot count {given}: a number's size must be from 1e-{MAX_DIGITS} to below "
        f"1e{MAX_DIGITS}{remedy}"
    )


def no_hash(value: object) -> TypeError:
    # Sorting is no remedy: not all members have an order.
    if isinstance(value, dict):
        rest = "; to count maps, wrap every dict in types.MappingProxyType"
    elif isinstance(value, (set, frozenset)):
        rest = "; replace every set s with the map types.MappingProxyType(dict.fromkeys(s))"
    else:
        rest = (
            ": only numbers, strings, bytes, UUIDs, dates, times and durations have a hash, and "
            "tuples, lists and maps of those"
        )
    return TypeError(f"cannot count the {type(value).__name__} {value!r:.80}{rest}")
