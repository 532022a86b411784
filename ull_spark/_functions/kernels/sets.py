"""The kernels that ask a question of each row's sketches together."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..._core import set_sizes
from ..._core.limits import MAX_COLUMN_P
from ..._core.set_expression import parse
from ..._input.chunks import Chunk, Objects, Rows, aligned, check_same_length
from ..._input.columns import is_iterable
from ..._input.sketches import read_side_by_side, sketch_chunks, whole_lists
from ..._input.tables import read_chunks
from ...results import Bounds
from ..parameters import CONFIDENCE, N


def bounds_array(parts: list[NDArray[np.float64]]) -> pa.StructArray:
    return pa.StructArray.from_arrays(list(np.concatenate(parts).T), Bounds._fields)


def set_size(expression: str, /, *, confidence: float = 0.95, **sketches: Any) -> pa.StructArray:
    """Give `lower`, `estimate` and `upper` for each row's set expression, such as "(a & b) - c".

    Each name stands for a column, or for one sketch that serves every row. A null is the empty set.
    """
    return _set_size(expression, sketches, confidence)


def set_size_of_rows(rows: Any, *, expression: str, confidence: float = 0.95) -> pa.StructArray:
    """The sketches come as a struct, a pandas frame or a dict of columns."""
    if isinstance(rows, dict):
        names, sketches = list(rows), list(rows.values())
    elif hasattr(rows, "columns"):
        names, sketches = list(rows.columns), [rows.iloc[:, at] for at in range(rows.shape[1])]
    elif pa.types.is_struct(getattr(rows, "type", pa.null())):
        names, sketches = [field.name for field in rows.type], rows.flatten()
    else:
        raise TypeError(
            "the sketches must be a struct that names them, as in struct(x AS a, y AS b)"
        )
    if len(set(names)) < len(names):
        raise ValueError(f"each sketch needs a name of its own, got {names}")
    return _set_size(expression, dict(zip(names, sketches, strict=True)), confidence)


def _set_size(expression: str, sketches: dict[str, Any], confidence: float) -> pa.StructArray:
    parsed, confidence = parse(expression, sketches), CONFIDENCE.check(confidence)
    batches = read_side_by_side(*(sketches[name] for name in parsed.names))
    return bounds_array(
        [set_sizes.set_sizes(parsed, columns, MAX_COLUMN_P, confidence) for columns in batches]
    )


def _thresholds(chunk: Chunk) -> NDArray[np.int64]:
    if isinstance(chunk, Rows):
        raise TypeError(f"n must be a number or a column, got a table of {list(chunk.names)}")
    values = chunk.values if isinstance(chunk, Objects) else chunk.to_pylist()
    return np.array([*map(N.check, values)], np.int64)


def _with_thresholds(sketches: Any, n: Any) -> Iterator[tuple[Chunk, NDArray[np.int64]]]:
    if is_iterable(n):
        check_same_length([sketches, n])
        pairs = aligned([sketch_chunks(sketches), read_chunks(n)])
        return ((lists, _thresholds(least)) for lists, least in pairs)
    least = N.check(n)
    return ((lists, np.full(len(lists), least, np.int64)) for lists in sketch_chunks(sketches))


def at_least(sketches: Any, n: Any, confidence: float = 0.95) -> pa.StructArray:
    """Give `lower`, `estimate` and `upper` for the values in `n` or more of each row's sketches.

    Each row holds a list of sketches, and `n` is a number or a column. A null is the empty set.
    """
    confidence = CONFIDENCE.check(confidence)
    return bounds_array(
        [
            set_sizes.at_least(*whole_lists(lists), least, MAX_COLUMN_P, confidence)
            for lists, least in _with_thresholds(sketches, n)
        ]
    )


def frequencies(sketches: Any, confidence: float = 0.95) -> pa.ListArray:
    """For each row's list of sketches, list the bounds for exactly 1, 2 and so on of them."""
    confidence, parts, lengths = CONFIDENCE.check(confidence), [], [np.zeros(1, np.int64)]
    for column, offsets in map(whole_lists, sketch_chunks(sketches)):
        parts.append(set_sizes.frequencies(column, offsets, MAX_COLUMN_P, confidence))
        lengths.append(np.diff(offsets))
    ends = pa.array(np.cumsum(np.concatenate(lengths)), pa.int32())
    return pa.ListArray.from_arrays(ends, bounds_array(parts))
