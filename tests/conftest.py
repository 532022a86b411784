import sys
from pathlib import Path

from hypothesis import settings

# For `benchmarks`. It goes last, so that an installed ull_spark is the one under test.
sys.path.append(str(Path(__file__).parents[1]))

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

pytest_plugins = ["helpers.spark_fixtures"]
