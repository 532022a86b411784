# `make release` and `make lint-workflows`. docs/releasing.md explains both. Nothing here uploads.
STAGED := build/release
VERSION = $(shell cut -d '"' -f 2 ull_spark/_version.py)
ACTIONLINT_VERSION := 1.7.12
ACTIONLINT ?= build/actionlint-$(ACTIONLINT_VERSION)/actionlint

.PHONY: release may-release stage-sdist stage-bundle stage-wheels lint-workflows

# Files reach dist/ only when all have passed, and those of earlier builds leave it.
release: may-release stage-sdist stage-bundle stage-wheels
	$(WHEEL_TOOLS)/twine check --strict $(STAGED)/*.tar.gz $(STAGED)/*.whl
	$(WHEEL_TOOLS)/pytest -v -rs packaging/test_release.py
	@mkdir -p dist && rm -f dist/ull[-_]spark-* && cp $(STAGED)/* dist
	@ls dist/*

may-release:
	$(call need,mvn,Maven (it checks the Maven bundle))
	@test -z "$(TAG)" || test "$(TAG)" = "v$(VERSION)" || { echo "The tag is $(TAG), but \
	ull_spark/_version.py has $(VERSION): change the version, or tag v$(VERSION)."; exit 1; }

# setuptools would add the files that an earlier build listed in its egg-info.
stage-sdist: $(WHEEL_WORK)/tools/for-release $(WHEEL_JAR)
	@echo "Building the sdist."
	@rm -rf $(STAGED) ull_spark.egg-info
	@ULL_SPARK_JAR="$(abspath $(WHEEL_JAR))" $(WHEEL_TOOLS)/python -m build --sdist --no-isolation \
		--outdir $(STAGED) >$(STAGED).log 2>&1 || { tail -40 $(STAGED).log; exit 1; }

stage-bundle: $(WHEEL_JAR)
	@echo "Building the Maven bundle."
	@PYTHONPATH=jvm_core $(WHEEL_TOOLS)/python packaging/maven_files.py $(STAGED) --bundle $(WHEEL_JAR)

stage-wheels: $(WHEELS:%=$(WHEEL_WORK)/%/checked)
	@cp $(WHEELS:%=$(WHEEL_WORK)/%/*.whl) $(STAGED)

$(WHEEL_WORK)/tools/for-release: $(WHEEL_WORK)/tools/installed
	@$(WHEEL_PIP) install --no-compile --group release
	@touch $@

lint-workflows: $(filter build/%,$(ACTIONLINT))
	$(ACTIONLINT) .github/workflows/*.yml

build/actionlint-%/actionlint:
	$(call need,go,Go (it builds actionlint; or name yours with ACTIONLINT=actionlint))
	GOBIN="$(abspath $(@D))" go install github.com/rhysd/actionlint/cmd/actionlint@v$*
