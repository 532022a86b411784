# Each target sets up what it needs in .venv, from PyPI. Those that compare with hash4j, and
# test-spark3, also fetch a jar with Maven.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
PIP3 := $(PIP) --python .venv-spark3/bin/python
HASH4J_VERSION := 0.31.0
HASH4J := build/hash4j-$(HASH4J_VERSION).jar
CORE := $(wildcard cython_core/*) $(shell find jvm_core -name "*.java") jvm_core/build_jar.py setup.py
SPARK3_VERSION := 3.5.7
CONNECT3 := build/spark-connect_2.12-$(SPARK3_VERSION).jar
TEST_TOOLS := .venv/package .venv/group-test

fetch = mvn -q dependency:copy -Dartifact=$(1) -DoutputDirectory=build
need = @command -v $(1) >/dev/null || { echo "Missing $(2): install it, then run make again."; exit 1; }

.PHONY: demo test test-slow test-spark3 lint sanitize bench reproduce fixtures clean prerequisites
.NOTPARALLEL:

demo: .venv/package .venv/group-demo
	@$(BIN)/python examples/monthly_rollup.py $(ARGS)

test: $(TEST_TOOLS)
	$(BIN)/pytest -q -m "not slow"

# Millions of groups, fresh JVMs, every way of installing, Spark Connect and a local cluster.
test-slow: $(TEST_TOOLS) .venv/group-connect
	$(BIN)/pytest -q -m slow
	$(BIN)/pytest -q --spark connect tests/spark
	$(BIN)/pytest -q --spark cluster tests/spark

# The wheel that was built against Spark 4, on Spark 3.5. Running in tests/ keeps the checkout's
# own package off the workers' path.
test-spark3: .venv-spark3/package $(CONNECT3)
	cd tests && ../.venv-spark3/bin/pytest -q spark core/test_hashing.py core/test_arrow.py
	cd tests && ../.venv-spark3/bin/pytest -q --spark cluster spark
	cd tests && SPARK_CONNECT_JAR="$(abspath $(CONNECT3))" ../.venv-spark3/bin/pytest -q --spark connect spark

lint: .venv/package .venv/group-lint $(HASH4J)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint cython_core
	$(BIN)/python jvm_core/build_jar.py
	javac -Xlint:all,-classfile -Werror -cp $(HASH4J) -d build/lint benchmarks/*.java tests/fixtures/*.java
	$(BIN)/mypy

# The core's tests, random damaged input among them, under AddressSanitizer and UBSan.
sanitize: $(TEST_TOOLS)
	ULL_SPARK_SANITIZE=1 $(BIN)/python setup.py -q build --build-base build/sanitize \
		--build-lib build/sanitize/lib
	cd build/sanitize/lib && PYTHONPATH=$$PWD PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ARROW_DEFAULT_MEMORY_POOL=system ../../../$(BIN)/pytest -q --capture=sys ../../../tests/core

bench: .venv/package .venv/group-bench $(HASH4J)
	$(BIN)/python -m benchmarks.core $(HASH4J)
	$(BIN)/python -m benchmarks.aggregator
	$(BIN)/python -m benchmarks.aggregate
	$(BIN)/python -m benchmarks.chart

reproduce: .venv/package .venv/group-reproduce
	@$(BIN)/python -m benchmarks.reproduce $(ARGS)

fixtures: $(HASH4J)
	java -cp $(HASH4J) tests/fixtures/Hash4jFixtures.java > build/hash4j.tsv
	mv build/hash4j.tsv tests/fixtures/

clean:
	rm -rf .venv .venv-spark3 build dist *.egg-info ull_spark/_core/*.so ull_spark/*.jar

prerequisites:
	$(call need,$(PYTHON),Python 3.11 or newer)
	@$(PYTHON) -c 'import ensurepip, sys, sysconfig, os; sys.exit(sys.version_info < (3, 11) or \
		not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' 2>/dev/null || \
		{ echo "Missing Python 3.11 or newer with venv and its C headers: install it, or set PYTHON."; exit 1; }
	$(call need,$(firstword $(CC)),a C compiler)
	@javac --release 17 --version >/dev/null 2>&1 || \
		{ echo "Missing a JDK, 17 or newer: install it, then run make again."; exit 1; }

.venv/created: | prerequisites
	@echo "Setting up .venv; the first time takes a few minutes."
	@$(PYTHON) -m venv .venv
	@$(PIP) install "pip>=25.1"
	@touch $@

.venv/group-%: pyproject.toml .venv/created
	@$(PIP) install --group $*
	@touch $@

.venv/package: $(CORE) .venv/group-build
	@PYTHONWARNINGS=ignore $(PIP) install --no-build-isolation --editable ".[spark]"
	@touch $@

.venv-spark3/package: $(TEST_TOOLS) $(shell find ull_spark -name "*.py")
	@rm -rf build/wheel
	@$(PIP) wheel --no-build-isolation --no-deps --wheel-dir build/wheel .
	@$(PYTHON) -m venv .venv-spark3
	@$(PIP3) uninstall --yes ull-spark
	@$(PIP3) install "$$(echo build/wheel/*.whl)[spark3]" pyspark==$(SPARK3_VERSION) \
		--group test --group connect
	@touch $@

$(HASH4J):
	$(call need,mvn,Maven (it fetches hash4j))
	$(call fetch,com.dynatrace.hash4j:hash4j:$(HASH4J_VERSION))

$(CONNECT3):
	$(call need,mvn,Maven (it fetches Spark 3.5's Connect server))
	$(call fetch,org.apache.spark:spark-connect_2.12:$(SPARK3_VERSION))

include packaging/wheels.mk
