# `make bench` prints every speed table. `make bench TABLE=cubes ARGS="--rounds 5"` prints one.
TABLES := core without_spark in_polars union_over aggregator aggregate floors chart long_tail real_queries \
	conditional cliffs spark_corners cubes sets windows rollup duckdb_aggregates corners
BENCH_TOOLS := .venv/package .venv/group-bench .venv/group-demo
arguments_core = $(HASH4J)

.PHONY: bench bench-keys bench-released

bench: $(if $(TABLE),bench-table-$(TABLE),$(TABLES:%=bench-table-%) bench-keys bench-matrix)

bench-table-%: $(BENCH_TOOLS) $(HASH4J)
	$(if $(filter $*,$(TABLES)),,$(error TABLE must be one of $(TABLES), got $*))
	$(BIN)/python -m benchmarks.$* $(arguments_$*) $(ARGS)

bench-keys: .venv/package
	@javac -proc:none -cp "ull_spark/ull-spark.jar:$(SPARK_JARS)" -d build/keys benchmarks/KeyLookup.java
	@SPARK_LOCAL_IP=127.0.0.1 java -Xmx1g -cp "build/keys:ull_spark/ull-spark.jar:$(SPARK_JARS)" \
		ullspark.fused.KeyLookup

bench-released: $(BENCH_TOOLS) $(RELEASES:%=$(RELEASED)/%/built)
	$(BIN)/python -m benchmarks.released $(RELEASES:%=$(RELEASED)/%) $(ARGS)
