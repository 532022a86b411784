"""The functions that need pyspark. `ull_spark` exports those that its table declares."""

from .aggregator import count_by as count_by
from .aggregator import sketch_by as sketch_by
from .aggregator import union_by as union_by
from .diagnosis import diagnose as diagnose
from .functions import *  # noqa: F403
from .hll_functions import *  # noqa: F403
from .set_functions import *  # noqa: F403
from .sql import register as register
