# `make test-released`: one corpus through each release and through the working tree, which must
# agree but for tests/released/differences.toml. The last release's own tests run on the working
# tree too. A new release needs its version and commit here.
RELEASES := 0.1.0 0.2.0 0.3.0 0.4.0
commit_0.1.0 := 54c8db2cfda2b8c99d0a1d8a7fe58db1228151b9
commit_0.2.0 := adf3562915e215d0ff36aa5f3616b7b2cb301471
commit_0.3.0 := a984de96a39a036bc1506bf1ffd1903760144854
commit_0.4.0 := 6fbedd22ea0e46ae412afa5009b01abd788c7f7f
LAST_RELEASE := $(lastword $(RELEASES))
RELEASED := build/released
COMPARE_TOOLS = $(TEST_TOOLS) .venv/group-connect
# Without the equals sign, pytest would take the folder for tests, and load its conftest.py.
compare = $(BIN)/pytest -q tests/released/compare.py $(1:%=--release=$(RELEASED)/%) $(ARGS)

.PHONY: test-released test-released-short last-release

test-released: $(COMPARE_TOOLS) $(RELEASES:%=$(RELEASED)/%/built)
	$(call compare,$(RELEASES))

test-released-short: $(COMPARE_TOOLS) last-release
	$(call compare,$(LAST_RELEASE)) --short

last-release: $(RELEASED)/$(LAST_RELEASE)/built

$(RELEASED)/%/built: | .venv/group-build
	@git cat-file -e "$(commit_$*)^{commit}" 2>/dev/null || { echo "Missing release $*'s commit, \
	$(commit_$*): work in a full clone, or run git fetch --unshallow."; exit 1; }
	@echo "Building release $*."
	@rm -rf $(@D) && mkdir -p $(@D)
	@git archive $(commit_$*) | tar -x -C $(@D)
	@cd $(@D) && PYTHONWARNINGS=ignore "$(abspath $(BIN))/python" setup.py -q build_ext --inplace
	@touch $@
