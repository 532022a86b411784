# `make wheels` and `make test-arm`, on x86-64 Linux. docs/building.md explains both.
PYTHON_OLDEST ?= $(shell packaging/find_python.sh 3.10)
PYTHON_NEWEST ?= $(shell packaging/find_python.sh)
PYTHON_ABI3 ?= $(or $(shell packaging/find_python.sh 3.11),$(PYTHON_NEWEST))
WHEELS ?= cp310-x86_64 abi3-x86_64 cp310-aarch64 abi3-aarch64

WHEEL_WORK := build/wheels
WHEEL_TOOLS := $(WHEEL_WORK)/tools/bin
WHEEL_PIP := $(WHEEL_TOOLS)/python -m pip --disable-pip-version-check --quiet
WHEEL_SOURCES := $(BACKEND) pyproject.toml MANIFEST.in README.md packaging/wheels.mk \
	$(sort $(shell find cython_core ull_spark -type f ! -name "*.pyc" ! -name "*.so" ! -name "*.jar"))
WHEEL_JAR := $(WHEEL_WORK)/ull-spark.jar
ARM := build/arm
ARM_TAGS := 2014 _2_17 _2_24 _2_26 _2_27 _2_28

# zig links against the symbols of an old glibc. For x86-64 the compiler and its runtime stay GCC's:
# with zig's, __builtin_cpu_supports finds no AVX2, and the wheel would be slow without a sign.
zig = "$(abspath $(WHEEL_TOOLS))/python" -m ziglang cc -target $(1)-linux-gnu.2.17
compile_x86_64 = gcc
link_x86_64 = $(call zig,x86_64) -shared $(shell gcc -print-libgcc-file-name)
# The two CPUs lay out Python's public structs alike, so this machine's headers serve for both.
compile_aarch64 = $(call zig,aarch64) -I"$(abspath $(WHEEL_WORK))/include"
link_aarch64 = $(call zig,aarch64) -shared
wheel_abi = $(word 1,$(subst -, ,$*))
wheel_cpu = $(word 2,$(subst -, ,$*))
python_cp310 = $(or $(PYTHON_OLDEST),$(error Missing Python 3.10: install it, or set PYTHON_OLDEST))
python_abi3 = $(PYTHON_ABI3)
settings_cp310 = SETUPTOOLS_EXT_SUFFIX=.cpython-310-$(wheel_cpu)-linux-gnu.so
settings_abi3 = ULL_SPARK_ABI3=1

.PHONY: wheels test-arm
.PRECIOUS: $(WHEEL_WORK)/%/builder

wheels: $(WHEELS:%=$(WHEEL_WORK)/%/checked)
	@mkdir -p dist
	@cp $(WHEELS:%=$(WHEEL_WORK)/%/*.whl) dist
	@ls dist/*.whl

test-arm: $(ARM)/installed $(WHEEL_WORK)/abi3-x86_64/checked
	@rm -rf $(ARM)/x86_64
	@$(WHEEL_PIP) install --target $(ARM)/x86_64 $(WHEEL_WORK)/abi3-x86_64/*.whl
	ARM_FOLDER="$(abspath $(ARM))" $(WHEEL_TOOLS)/pytest -q packaging/test_arm.py
	PYTHONSAFEPATH=1 $(ARM)/bin/python -m pytest -q -m "not slow" tests/core

$(WHEEL_WORK)/tools/installed: pyproject.toml | has-jdk
	@$(python_abi3) -m venv $(@D)
	@$(WHEEL_PIP) install "pip>=25.1"
	@$(WHEEL_PIP) install --no-compile --group wheels
	@# Debian's pyconfig.h looks for the real one in a folder that is named after the target.
	@mkdir -p $(WHEEL_WORK)/include
	@ln -sfn /usr/include/x86_64-linux-gnu $(WHEEL_WORK)/include/aarch64-linux-gnu
	@touch $@

# These two leave their file alone if it is current. Times would not show that a source was deleted.
$(WHEEL_JAR): $(WHEEL_WORK)/tools/installed always
	@$(WHEEL_TOOLS)/python jvm_core/build_jar.py --jar $@

$(WHEEL_WORK)/sources: $(WHEEL_WORK)/tools/installed always
	@names="$(WHEEL_SOURCES)"; echo $$names | cmp -s - $@ || echo $$names >$@

# An isolated build would install its tools for the target's CPU.
$(WHEEL_WORK)/%/builder: $(WHEEL_WORK)/tools/installed
	@$(python_$*) -m venv --without-pip $(@D)
	@$(WHEEL_PIP) --python $(@D)/bin/python install --no-compile --group compile build
	@touch $@

.SECONDEXPANSION:
$(WHEEL_WORK)/%/checked: $(WHEEL_SOURCES) $(WHEEL_WORK)/sources $(WHEEL_JAR) $(WHEEL_WORK)/$$(wheel_abi)/builder
	@echo "Building the $* wheel."
	@rm -rf $(@D) && mkdir $(@D)
	@$(settings_$(wheel_abi)) _PYTHON_HOST_PLATFORM=linux-$(wheel_cpu) CFLAGS="-DNDEBUG -fwrapv" \
		CC='$(compile_$(wheel_cpu))' LDSHARED='$(link_$(wheel_cpu))' \
		ULL_SPARK_JAR="$(abspath $(WHEEL_JAR))" $(WHEEL_WORK)/$(wheel_abi)/bin/python -m build \
		--no-isolation --skip-dependency-check --outdir $(@D)/raw \
		>$(@D)/log 2>&1 || { tail -40 $(@D)/log; exit 1; }
	@PATH="$(abspath $(WHEEL_TOOLS)):$$PATH" auditwheel repair --wheel-dir $(@D) $(@D)/raw/*.whl \
		>>$(@D)/log 2>&1 || { tail $(@D)/log; exit 1; }
	@ls $(@D) | grep -q manylinux_2_17_$(wheel_cpu) || { echo "It needs a glibc after 2.17."; exit 1; }
	@$(if $(filter abi3,$(wheel_abi)),$(WHEEL_TOOLS)/abi3audit --strict $(@D)/*.whl)
	@touch $@

$(ARM)/unpacked: packaging/arm_root.sh
	@rm -rf $(ARM)
	packaging/arm_root.sh $(ARM)
	@touch $@

# pip and the bytecode compiler run outside the emulator, where they are many times as fast.
$(ARM)/installed: $(ARM)/unpacked $(WHEEL_WORK)/abi3-aarch64/checked
	@rm -rf $(ARM)/lib
	@version=$$($(ARM)/bin/python -c 'import sysconfig; print(sysconfig.get_python_version())') && \
		$(WHEEL_PIP) install --target $(ARM)/lib/python$$version/site-packages --only-binary :all: \
		--python-version $$version $(ARM_TAGS:%=--platform manylinux%_aarch64) \
		--group test-core $(WHEEL_WORK)/abi3-aarch64/*.whl
	@touch $@
