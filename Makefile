PYTHON ?= python3
BIN := .venv/bin
# Written last, so that an install that was cut short is taken up again.
READY := .venv/.installed

.PHONY: book pdf test lint bench lab refresh lock clean

book: $(READY)
	$(BIN)/epibook build

pdf: $(READY)
	$(BIN)/epibook pdf

# Each file, and so each notebook, stays in one worker.
test: lint book
	$(BIN)/pytest -q --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.txt \
		--only-binary heyoka -e ".[peers]"
	$(BIN)/python tests/benchmarks/bench.py

lab: $(READY)
	$(BIN)/jupyter lab chapters

NB ?= $(wildcard chapters/*.ipynb)
refresh: $(READY)
	$(BIN)/epibook refresh $(NB)

lock:
	uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--extra book --extra test pyproject.toml -o requirements.txt

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || { \
		$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
			"Python 3.11 or later is needed. Name one with: make PYTHON=python3.11")' && \
		$(PYTHON) -m venv .venv; }
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps -e .
	touch $@
