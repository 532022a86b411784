# `make test-dbt`: examples/dbt on dbt-duckdb, and on dbt-spark against a Thrift server.
# dbt pins many libraries, so it has an environment of its own. The tests run it as a command.
DBT := build/dbt

.PHONY: test-dbt

test-dbt: $(TEST_TOOLS) $(DBT)/installed
	DBT_COMMAND="$(abspath $(DBT))/bin/dbt" $(BIN)/pytest -q tests/demo/test_dbt.py $(ARGS)

# It has the Python of .venv, so it can import the package as that built it in the checkout.
$(DBT)/installed: pyproject.toml .venv/created
	@echo "Setting up dbt."
	@$(BIN)/python -m venv --clear --without-pip $(@D)
	@$(PIP) --python $(@D)/bin/python install --group dbt
	@touch $@
