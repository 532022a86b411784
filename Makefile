# Each target sets up what it needs in .venv or build/, from PyPI. Those that compare with hash4j,
# and those of the matrix, also fetch jars with Maven.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
HASH4J_VERSION := 0.31.0
HASH4J := build/hash4j-$(HASH4J_VERSION).jar
BACKEND := setup.py $(patsubst %,packaging/%.py,build_backend index_readme packed_jar)
CORE := $(shell find cython_core -type f) $(shell find jvm_core/ullspark) \
	$(wildcard jvm_core/*.py ull_spark/_rules/*.tsv) ull_spark/_version.py $(BACKEND)
SPARK_JARS = $$(echo .venv/lib/*/site-packages/pyspark/jars)/*
CLASS_ARCHIVE := .venv/spark-classes.jsa
TEST_TOOLS := .venv/package .venv/group-test

fetch = mvn -q dependency:copy -Dartifact=$(1) -DoutputDirectory=build
need = @command -v $(1) >/dev/null || { echo "Missing $(2): install it, then run make again."; exit 1; }

.PHONY: demo demo-rollup test test-slow test-long test-install lint sanitize soak soak-job reproduce fixtures clean
.PHONY: prerequisites has-python has-compiler has-jdk always
.NOTPARALLEL:

demo: .venv/package .venv/group-demo
	@$(BIN)/python examples/monthly_rollup.py $(ARGS)

demo-rollup: .venv/package .venv/group-demo
	@$(BIN)/python examples/flights_rollup.py

# Each process has a Spark of its own, and takes over tests from the other when it runs out.
PROCESSES ?= 2
test: $(TEST_TOOLS)
	$(BIN)/pytest -q -m "not slow" -n $(PROCESSES) --dist worksteal

# Millions of groups, fresh JVMs, the extension, Connect and a cluster.
test-slow: $(TEST_TOOLS) .venv/group-connect .venv/group-thrift $(CLASS_ARCHIVE)
	$(BIN)/pytest -q -m "slow and not long" -k "not test_install"
	$(BIN)/pytest -q --spark extension tests/spark
	$(BIN)/pytest -q --spark connect tests/spark
	$(BIN)/pytest -q --spark cluster tests/spark

# More cases of the same kinds, for which CI has no time.
test-long: $(TEST_TOOLS) .venv/group-connect $(CLASS_ARCHIVE)
	$(BIN)/pytest -q -m long
	$(BIN)/pytest -q --spark connect --reloaded tests/spark

# Every way of installing, each of which compiles the core anew, and the jar from its POM.
test-install: $(TEST_TOOLS)
	$(BIN)/pytest -q -m slow -k test_install

# Random queries under load, fused and on the stock plan. `make soak-on-oldest` runs them on 3.5.
MINUTES ?= 30
soak: $(TEST_TOOLS)
	cd tests && ../$(BIN)/python -m soak.run --minutes $(MINUTES) $(ARGS)

# The demo's job, and the long tail's at ten times its size, through lost executors.
soak-job: $(TEST_TOOLS)
	cd tests && ../$(BIN)/python -m soak.job 10

lint: .venv/package .venv/group-lint $(HASH4J) lint-java
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint cython_core
	javac -Xlint:all,-classfile,-path -Werror -proc:none -d build/lint \
		-cp "$(HASH4J):ull_spark/ull-spark.jar:$(SPARK_JARS)" benchmarks/*.java tests/*/*.java
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml --ignore-disjoint-bases \
		--allowlist packaging/stubtest-allowlist.txt \
		$(subst /,.,$(basename $(wildcard ull_spark/_core/*.pyi)))

# The core's tests, random damaged input among them, under AddressSanitizer and UBSan.
sanitize: $(TEST_TOOLS)
	ULL_SPARK_SANITIZE=1 $(BIN)/python setup.py -q build --build-base build/sanitize \
		--build-lib build/sanitize/lib
	cd build/sanitize/lib && PYTHONPATH=$$PWD PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ARROW_DEFAULT_MEMORY_POOL=system ../../../$(BIN)/pytest -q --capture=sys \
		../../../tests/core $(ARGS)

reproduce: .venv/package .venv/group-reproduce
	@$(BIN)/python -m benchmarks.reproduce $(ARGS)

fixtures: $(HASH4J)
	java -cp $(HASH4J) tests/fixtures/Hash4jFixtures.java > build/hash4j.tsv
	mv build/hash4j.tsv tests/fixtures/

clean:
	rm -rf .venv build dist *.egg-info ull_spark/_core/*.so ull_spark/*.jar jvm_core/target

prerequisites: has-python has-compiler has-jdk

has-python:
	$(call need,$(PYTHON),Python 3.11 or newer)
	@$(PYTHON) -c 'import ensurepip, sys, sysconfig, os; sys.exit(sys.version_info < (3, 11) or \
		not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' 2>/dev/null || \
		{ echo "Missing Python 3.11 or newer with venv and its C headers: install it, or set PYTHON."; exit 1; }

has-compiler:
	$(call need,$(firstword $(CC)),a C compiler)

has-jdk:
	@javac --release 17 --version >/dev/null 2>&1 || \
		{ echo "Missing a JDK, 17 or newer: install it, then run make again."; exit 1; }

.venv/created: | has-python
	@echo "Setting up .venv; the first time takes a few minutes."
	@$(PYTHON) -m venv .venv
	@$(PIP) install "pip>=25.1"
	@touch $@

.venv/group-%: pyproject.toml .venv/created
	@$(PIP) install --group $*
	@touch $@

# The jar alone needs no C compiler.
.venv/group-jar: | has-jdk
.venv/group-build: | prerequisites

.venv/package: $(CORE) .venv/group-build
	@PYTHONWARNINGS=ignore $(PIP) install --no-build-isolation --editable ".[spark]"
	@touch $@

$(CLASS_ARCHIVE): .venv/group-connect | $(TEST_TOOLS)
	@echo "Archiving Spark's classes, so that each JVM of the tests starts sooner."
	@rm -f $@
	@cd tests && ../$(BIN)/python -m helpers.archive_classes >../$@.log 2>&1 || { tail $(abspath $@).log; exit 1; }

$(HASH4J):
	$(call need,mvn,Maven (it fetches hash4j))
	$(call fetch,com.dynatrace.hash4j:hash4j:$(HASH4J_VERSION))

include packaging/java.mk packaging/wheels.mk packaging/matrix.mk packaging/released.mk packaging/bench.mk \
	packaging/dbt.mk packaging/release.mk
