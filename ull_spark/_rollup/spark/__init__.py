"""A rollup on Spark: the questions' engine, the writes, and the formats."""
