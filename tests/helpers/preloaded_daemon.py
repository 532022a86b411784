"""Spark's daemon, which forks the Python workers, with their libraries already imported.

A worker ends whenever a UDF raises, and would otherwise take a second to replace.
"""

import sys
from importlib import import_module

# Every task would read these archives' directories again. The installed pyspark is the same.
sys.path[:] = [entry for entry in sys.path if not entry.endswith((".zip", ".jar"))]
sys.path_importer_cache.clear()
for name in ("pandas", "pyspark.worker", "ull_spark._worker.kernels"):
    import_module(name)
import_module("pyspark.daemon").manager()
