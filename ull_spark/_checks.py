"""Checks and refusals that the classes, the functions and the readers of columns share."""

from collections.abc import Sequence
from numbers import Integral
from typing import Literal, get_args

import numpy as np

from ._core.limits import MAX_COLUMN_P, MIN_P
from ._core.objects import is_null

EngineName = Literal["auto", "jvm", "cython"]


def check_precision(p: object, max_p: int = MAX_COLUMN_P) -> int:
    hint = "p=14 gives about 0.6% error in 16 KiB"
    if isinstance(p, bool) or not isinstance(p, Integral):
        raise TypeError(
            f"p must be a constant integer between {MIN_P} and {max_p}, got {p!r} ({hint})"
        )
    if not MIN_P <= int(p) <= max_p:
        raise ValueError(f"p must be between {MIN_P} and {max_p}, got {p} ({hint})")
    return int(p)


def check_choice(name: str, value: object, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
    return value


def check_engine(engine: object) -> None:
    check_choice("engine", engine, get_args(EngineName))


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, got {value!r:.80}")
    return bool(value)


def check_threads(threads: object) -> int:
    if (
        isinstance(threads, bool)
        or not isinstance(threads, Integral)
        or not 1 <= int(threads) <= 1024
    ):
        kind = ValueError if isinstance(threads, Integral) else TypeError
        raise kind(
            f"threads must be a whole number from 1 to 1024, got {threads!r:.40}; leave it out to "
            "use every CPU"
        )
    return int(threads)


def not_hashes(given: object) -> TypeError:
    return TypeError(
        f"hashes must be int64 or uint64, got {given}; a hash must fill all 64 bits, so a cast "
        "gives wrong counts: drop `hashed` (or call update, not add_hashes) to have the values "
        "hashed"
    )


def sketch_as_text(given: object) -> TypeError:
    return TypeError(
        f"sketches must be binary, got {given}; decode a sketch kept as text with "
        "bytes.fromhex(re.sub('.x|[^0-9A-Za-z]', '', text)) or base64.b64decode(text), in Spark "
        "with to_binary(regexp_replace(sketch, '.x|[^0-9A-Za-z]', ''), 'hex') or "
        "to_binary(sketch, 'base64'), or sketch the values first"
    )


def sketches_in_lists(given: object, hll: bool = False) -> TypeError:
    remedy = "call hll_union_agg on each list" if hll else "merge each list first, with union"
    return TypeError(f"sketches must be binary, got {given}; {remedy}")


def check_bytes(data: object) -> bytes:
    """Copy a stored sketch out of any buffer."""
    if isinstance(data, str):
        raise sketch_as_text(f"the string {data!r:.40}")
    try:
        return data if type(data) is bytes else bytes(memoryview(data))  # type: ignore[arg-type]
    except TypeError:
        remedy = "; a NULL sketch is the empty set, so skip it" if is_null(data) else ""
        raise TypeError(f"a stored sketch must be bytes, got {data!r:.80}{remedy}") from None
