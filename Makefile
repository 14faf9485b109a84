PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
BENCH ?= speed lanes games rules queues experiments boundary

.PHONY: paper quick test bounds docs lab lint bench peers pins

paper: $(INSTALLED)  ## every figure, its data and the report, in results/
	$(BIN)/spggq reproduce

quick test: export SPGGQ_PROGRESS = 0
quick: $(INSTALLED)  ## most tests, in about a minute
	$(BIN)/pytest --quiet -n 2 --dist loadfile -m 'not slow' tests/spggq tests/theory

test: $(INSTALLED)  ## tests, docs and notebooks
	$(BIN)/pytest -n 2 --dist loadfile --doctest-modules --doctest-glob='*.md' \
		tests spggq theory docs README.md
	$(BIN)/pytest -n 2 --dist loadfile --nbval --nbval-current-env notebooks

bounds: $(INSTALLED)  ## a quick part of the tests, on the lowest and the newest dependencies
	.ci/bounds

docs: $(INSTALLED)  ## the site, in build/html/index.html
	$(BIN)/sphinx-build -M html . build --conf-dir docs --fresh-env --fail-on-warning --quiet

lab: $(INSTALLED)  ## JupyterLab, opened on the tour
	$(BIN)/jupyter lab notebooks/01_tour.ipynb --ServerApp.root_dir=.

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(INSTALLED)  ## speed, against plain C too; needs a C compiler. For one: BENCH=speed
	status=0; for name in $(BENCH); do $(BIN)/python -m benchmarks.$$name || status=1; done; exit $$status

peers: $(INSTALLED)  ## add other packages to what `make bench` shows
	$(BIN)/pip install --constraint constraints.txt --editable '.[peers]'

pins: $(INSTALLED)  ## renew the pinned versions
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--fork-strategy fewest --no-header --no-annotate --upgrade --quiet -o constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("spggq needs Python 3.11 or later: set PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
