# NAME=VALUE on the command line becomes the command's --name option, so a misspelt name is refused.
PYTHON ?= python3
TYPST ?= typst
GIVEN := $(filter-out PYTHON TYPST,$(foreach v,$(.VARIABLES),$(if $(filter command,$(origin $v)),$v)))
OPTIONS := $(foreach v,$(GIVEN),--$(shell echo '$v' | tr 'A-Z_' 'a-z-')='$(subst ','\'',$(value $v))')

ifeq ($(notdir $(CONDA_DEFAULT_ENV)),paper-repro)
PY := "$(CONDA_PREFIX)/bin/python"
needs =
else
PY := .venv/bin/python
needs = .venv/has-$1
endif

.PHONY: help install reproduce study article lab test test-quick test-browser bench lock clean
.DELETE_ON_ERROR:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' Makefile

install: $(call needs,base) ## Build .venv, which has the paper-repro command

reproduce: $(call needs,base) ## Regenerate the tables and figures, e.g. SEEDS=30 OUT=dir, or PRINTERS=p.csv ORDERS=o.csv
	$(PY) -m paper_repro reproduce $(OPTIONS)

study: $(call needs,study) ## Test the paper's ranking and ideas, and simulate re-planning, e.g. SCHEDULER=address
	$(PY) -m paper_repro study $(OPTIONS)

article: $(call needs,base) ## Build docs/article/article.pdf from the stored results; needs Typst
	@command -v "$(TYPST)" >/dev/null || { \
		echo "This needs Typst 0.14 or later. The environment of environment.yml has it, or else:"; \
		echo "  micromamba create -p build/typst -c conda-forge typst    # or conda, or mamba"; \
		echo "  make article TYPST=build/typst/bin/typst"; \
		exit 1; } >&2
	$(PY) -m paper_repro.study.article
	"$(TYPST)" compile --root . --ignore-system-fonts docs/article/article.typ

lab: $(call needs,base) ## Open JupyterLab at the first notebook, which leads to the playground, e.g. PORT=8899
	JUPYTER_PREFER_ENV_PATH=1 $(PY) -m jupyterlab $(if $(filter 0,$(shell id -u)),--allow-root) \
		--ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/00-start.ipynb $(OPTIONS)

test: $(call needs,test) ## Run ruff, mypy, import-linter and the tests, notebooks included
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	$(PY) -c 'from importlinter.cli import lint_imports_command as lint; lint()' --no-cache
	$(PY) -m pytest -n auto --dist loadfile

test-quick: $(call needs,test) ## Run the tests that are not marked slow
	$(PY) -m pytest -n auto --dist loadfile -m 'not slow and not browser'

test-browser: $(call needs,test) ## Test the playground, the explorer and the plan's page; needs Chromium on PATH or in $CHROMIUM
	$(PY) -m pytest -m browser

bench: $(call needs,bench) ## Measure speed and quality beside peers, e.g. ONLY=nsga2,exact RCMAX=dir
	$(PY) -m benchmarks $(OPTIONS)

lock: ## Pin requirements.lock again, and check that it has wheels for each platform; needs uv
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
	for python in 3.11 3.12 3.13; do \
		for platform in x86_64-manylinux_2_28 aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc; do \
			uv pip compile pyproject.toml --extra test --constraint requirements.lock --only-binary :all: \
				--python-version $$python --python-platform $$platform --quiet >/dev/null || exit 1; \
		done; \
	done

clean: ## Remove reports, stored runs and caches
	rm -rf build .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find paper_repro benchmarks tests -name __pycache__ -prune -exec rm -rf {} +

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON=")'
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

.venv/has-%: .venv/pyvenv.cfg pyproject.toml requirements.lock
	@echo "Installing the pinned packages into .venv"
	$(PY) -m pip install --quiet --disable-pip-version-check --constraint requirements.lock \
		--editable '.$(if $(filter-out base,$*),[$*])'
	@touch $@
