PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
BIN = $(VENV)/bin

.PHONY: demo test lint bench calibrate

demo: $(VENV)/.runs
	$(BIN)/econcli ols sample_data/mroz.csv "log(wage) ~ educ + exper + I(exper^2)" --vcov robust
	$(BIN)/econcli iv sample_data/mroz.csv "log(wage) ~ exper | educ ~ motheduc + fatheduc"
	$(BIN)/econcli panel sample_data/wagepan.parquet "lwage ~ union + married" --id nr --time year --cluster nr
	$(BIN)/econcli probit sample_data/mroz.csv "inlf ~ educ + age + kidslt6" --margins average
	$(BIN)/econcli arma sample_data/us_macro.csv infl --time date --order 1,1 --forecast 4

test: $(VENV)/.develops
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.develops $(PEERS)/.ready
	PEERS_PYTHON=$(PEERS)/bin/python $(BIN)/python -m tests.benchmarks $(ARGS)

calibrate: $(VENV)/.develops
	$(BIN)/python -m tests.calibration $(ARGS)

$(PEERS)/.ready:
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet statsmodels pyfixest arch pyarrow
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q econcli
	touch $@

$(VENV)/.develops: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q econcli
	touch $@ $(VENV)/.runs
