# `make test-matrix`: the wheels on each line of Spark. `make test-on-4.0.5` runs one line.
# SessionInstaller.java lists these versions as tested.
LINES := oldest 3.5.10 scala-2.13 4.0.5 4.1.4 comet 4.2.1 newest sail
MATRIX := build/matrix
CONNECT_OLDEST := build/spark-connect_2.12-3.5.0.jar
COMET := build/comet-spark-spark4.1_2.13-1.2.0.jar
# Delta Lake and Iceberg are built for one line of Spark at a time. These are for 4.0.
TABLE_JARS := build/delta-spark_2.13-4.0.1.jar build/delta-storage-4.0.1.jar \
	build/iceberg-spark-runtime-4.0_2.13-1.10.1.jar
JDK_NEWEST ?= $(shell grep -H '^JAVA_VERSION=' /usr/lib/jvm/*/release 2>/dev/null | \
	sort -t '"' -k 2 -V | tail -n 1 | sed 's|/release:.*||')

line_python = $(if $(filter oldest,$*),$(python_cp310),$(if $(filter newest,$*),$(PYTHON_NEWEST),$(PYTHON_ABI3)))
line_wheel = $(WHEEL_WORK)/$(if $(filter oldest,$*),cp310,abi3)-x86_64
line_spark = $(or $(spark_$*),$*)
line_extra = $(if $(filter 3.%,$(line_spark)),spark3,spark)
spark_oldest := 3.5.0
spark_scala-2.13 := 3.5.10
spark_comet := 4.1.4
spark_newest := 4.3.0
# Sail refuses a later client.
spark_sail := 4.2.1
groups_sail := --group sail --group connect
groups_oldest := --group oldest --group connect --group thrift
# Running in tests/ keeps the checkout's own package off the workers' path.
line_pytest = cd tests && $(environment_$*) ../$(MATRIX)/$*/bin/pytest -q
environment_oldest = SPARK_CONNECT_JAR="$(abspath $(CONNECT_OLDEST))"
environment_comet = SPARK_COMET_JAR="$(abspath $(COMET))"
environment_newest = $(if $(JDK_NEWEST),JAVA_HOME="$(JDK_NEWEST)")
EVERY_LINE := $(patsubst %,spark/test_%.py,engine_contract cubes fused_operator fused_memory query_shapes \
	dictionary_keys released_files rollup_histories windows lower_case_versions)
# Before Spark 4.1, the Python functions take a route of their own.
tests_oldest := core $(EVERY_LINE) \
	$(patsubst %,spark/test_%.py,sketch_by overlap_bounds_and_arrays compact duckdb hll refusals \
	set_expressions structured_streaming types python_workers)
tests_newest := core $(EVERY_LINE)
# Comet plans the rest of a query its own way, so the tests that read Spark's plans stay out.
tests_comet := $(patsubst %,spark/test_%.py,comet engine_contract query_shapes released_files compact)
tests_sail := --spark sail spark/test_sail.py spark/test_engine_contract.py

.PHONY: test-matrix test-table-formats bench-matrix
.PRECIOUS: $(MATRIX)/%/created $(MATRIX)/%/installed $(WHEEL_WORK)/%/checked

test-matrix: $(LINES:%=test-on-%) test-modes-on-oldest test-table-formats

test-on-%: $(MATRIX)/%/installed
	$(line_pytest) -m "not slow" $(or $(tests_$*),$(EVERY_LINE))

$(MATRIX)/comet/installed: $(COMET)

test-modes-on-%: $(MATRIX)/%/installed $(CONNECT_OLDEST)
	$(line_pytest) jvm_users/test_scala_job.py jvm_users/test_thrift_server.py
	$(line_pytest) --spark extension spark
	$(line_pytest) --spark cluster spark
	$(line_pytest) --spark connect spark
	$(line_pytest) --spark connect --reloaded spark

test-table-formats: $(MATRIX)/4.0.5/installed $(TABLE_JARS)
	cd tests && for file in demo/test_table_formats.py spark/test_rollup_table_formats.py; do \
		SPARK_TABLE_JARS="$(abspath $(TABLE_JARS))" ../$(MATRIX)/4.0.5/bin/pytest -q $$file || exit; done

soak-on-%: $(MATRIX)/%/installed
	cd tests && ../$(MATRIX)/$*/bin/python -m soak.run --minutes $(MINUTES) $(ARGS)

bench-matrix: $(patsubst %,bench-on-%,3.5.10 4.0.5 4.1.4 comet)

bench_comet := comet $(COMET)
bench_spark := aggregate --parts synthetic --keys 10000 --kinds bigint --contenders ull hll approx

# Without the working folder on the path, the installed wheel is the one measured.
bench-on-%: $(MATRIX)/%/installed
	@echo && echo "Spark $*"
	@mkdir -p $(MATRIX)/path && ln -sfn "$(abspath benchmarks)" $(MATRIX)/path/benchmarks
	PYTHONPATH=$(MATRIX)/path $(MATRIX)/$*/bin/python -P -m benchmarks.$(or $(bench_$*),$(bench_spark))

$(MATRIX)/%/created: pyproject.toml $(WHEEL_WORK)/tools/installed
	@echo "Setting up the line $*."
	@$(line_python) -m venv --clear --without-pip $(@D)
	@$(WHEEL_PIP) --python $(@D)/bin/python install --no-compile pyspark==$(line_spark)
	$(if $(filter scala-2.13,$*),packaging/use_scala_2_13.sh $(@D) $(line_spark))
	@touch $@

.SECONDEXPANSION:
$(MATRIX)/%/installed: $(MATRIX)/%/created $$(line_wheel)/checked
	@$(WHEEL_PIP) --python $(@D)/bin/python uninstall --yes ull-spark 2>/dev/null
	@$(WHEEL_PIP) --python $(@D)/bin/python install --no-compile --group test $(groups_$*) \
		"$$(echo $(line_wheel)/*.whl)[$(line_extra)]" pyspark==$(line_spark)
	@touch $@

$(CONNECT_OLDEST):
	$(call need,mvn,Maven (it fetches Spark 3.5's Connect server))
	$(call fetch,org.apache.spark:spark-connect_2.12:3.5.0)

build/delta-%-4.0.1.jar:
	$(call need,mvn,Maven (it fetches Delta Lake))
	$(call fetch,io.delta:delta-$*:4.0.1)

build/iceberg-%-1.10.1.jar:
	$(call need,mvn,Maven (it fetches Iceberg))
	$(call fetch,org.apache.iceberg:iceberg-$*:1.10.1)

$(COMET):
	$(call need,mvn,Maven (it fetches Comet))
	$(call fetch,org.apache.datafusion:comet-spark-spark4.1_2.13:1.2.0)
