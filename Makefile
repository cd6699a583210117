PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
RUN := .venv/$(BIN)/python -m
READY := .venv/.ready
# Only from make's command line: a variable of the same name in the environment must not change a run.
given = $(if $(filter command line,$(origin $(1))),$($(1)))
NAMES := $(call given,NOTEBOOK)
OPTIONS := $(foreach pair,$(call given,PARAMS),-p '$(subst =,' ',$(pair))') \
	$(if $(call given,OUT),--out "$(OUT)") $(if $(call given,FORCE),--force)

.PHONY: help reproduce test lint lab site bench wheel lock

help:  ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-10s %s\n", $$1, $$2}' Makefile

reproduce: $(READY)  ## Run the notebooks that are out of date [NOTEBOOK=name PARAMS="seed=7 sizes=[10,40]" OUT=dir FORCE=1]
	$(RUN) lifelib reproduce $(NAMES) $(OPTIONS)

test: $(READY)  ## Unit tests, nbval and the comparison with results/
	$(RUN) pytest -n auto --dist worksteal

lint: $(READY)  ## ruff on all code, mypy on the package
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

lab: $(READY)  ## Open the notebooks in JupyterLab
	$(RUN) jupyterlab notebooks

site: $(READY)  ## Build the offline site from results/ into site/
	$(RUN) lifelib.compendium.publishing.site site

bench: $(READY) .venv-bench/.ready  ## Measure against the peer libraries, in an environment of their own
	.venv-bench/$(BIN)/python -m benchmarks $(call given,ONLY)

wheel: $(READY)  ## Install from a wheel and from a git URL, away from the checkout, and try both
	.venv/$(BIN)/python .ci/check_install.py

lock: $(READY)  ## Resolve the dependencies again; NumPy and SciPy stay at constraints.txt
	$(RUN) uv pip compile -q $(LOCK) --all-extras pyproject.toml -o requirements.lock
	$(RUN) uv pip compile -q $(LOCK) pyproject.toml benchmarks/peers.in -o benchmarks/peers.lock

LOCK := --universal --generate-hashes --python-version 3.11 --no-header --no-annotate -c constraints.txt

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else 'Python 3.11 or later is needed: set PYTHON=')"
	$(PYTHON) -m venv .venv
	$(RUN) pip install -q --disable-pip-version-check "$$(awk '/^uv==/ {print $$1}' requirements.lock)"
	$(RUN) uv pip install -q --python .venv --compile-bytecode --require-hashes -r requirements.lock
	$(RUN) uv pip install -q --python .venv --no-deps --no-build-isolation -e .
	touch $@

.venv-bench/.ready: benchmarks/peers.lock | $(READY)
	$(RUN) uv venv -q --clear --python .venv .venv-bench
	$(RUN) uv pip install -q --python .venv-bench --compile-bytecode --require-hashes -r benchmarks/peers.lock
	touch $@
