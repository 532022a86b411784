"""Tells the cython engine's calls apart by how their arguments are written.

An executor can take two subqueries for equal, and pass the first one twice. So calls with different
arguments need different tags. Calls that are written alike need the same tag, or Spark would not
see that a selected column is a grouping key.
"""

import re
import zlib
from collections.abc import Sequence

from pyspark.sql import Column

from .attachment import is_remote
from .columns import label

# Classic Spark prints a subquery without its plan: `scalarsubquery()`, `exists()`, `listquery()`,
# or a DataFrame's `([id: bigint])`. Connect prints the SQL, or the address of the plan.
_MAY_HIDE_A_PLAN = re.compile(r"(scalarsubquery|exists|listquery)\(|\(\[")


def _spelling(column: Column) -> str:
    text = label(column)
    if is_remote(column) or not _MAY_HIDE_A_PLAN.search(text):
        return text
    # Equal columns have equal hash codes, so a name that only looks like a subquery does no harm.
    return f"{text} {vars(column)['_jc'].hashCode()}"


def tag_of(columns: Sequence[Column]) -> int:
    return zlib.crc32(", ".join(map(_spelling, columns)).encode())
