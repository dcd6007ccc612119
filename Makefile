# Each target first sets up .venv, if it is missing or older than pyproject.toml.
BIN := .venv/bin
INSTALLED := .venv/.installed
OWN_UV := .tools/uv/bin/uv
UV := $(shell uv --version >/dev/null 2>&1 && echo uv || echo $(OWN_UV))
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
TESTS := not manual and not slow
LOWEST := .tools/lowest
WITH_PYENV := for bin in "$$(pyenv root 2>/dev/null)"/versions/*/bin; do PATH="$$PATH:$$bin"; done;

.PHONY: app demo test slow manual lint notebooks wheel lowest

app: $(INSTALLED)
	$(BIN)/pooltest app

demo: $(INSTALLED)
	$(BIN)/pooltest demo --overwrite

# The kernel is compiled first, or each test process would compile it.
test: $(INSTALLED)
	$(BIN)/python -c "from pooltest_bayes.bayes.sampler.kernel.density import entry_points; entry_points()"
	$(ONE_THREAD) $(BIN)/pytest -n 2 --dist loadfile -m "$(TESTS)"

# The tests that simulate many surveys, start other processes or drive a browser.
slow: $(INSTALLED)
	$(MAKE) test TESTS=slow

# The examples in the manual's pages, and the plans in models/.
manual: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/pytest -n 2 tests -m manual

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One at a time, because two kernels that start together can choose the same port.
notebooks: $(INSTALLED)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(ONE_THREAD) $(BIN)/pytest --nbmake notebooks

# Installs the wheel alone in a new environment, and runs the demo away from this folder. Then adds the app.
wheel: $(INSTALLED)
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && \
	$(UV) build --quiet --python $(BIN)/python --wheel --out-dir "$$away" && \
	$(UV) venv --quiet --python $(BIN)/python "$$away/env" && \
	$(UV) pip install --quiet --python "$$away/env" "$$away"/*.whl && \
	cd "$$away" && env/bin/pooltest demo >/dev/null && grep -q "Prevalence by Site" demo/report.html && \
	cd "$(CURDIR)" && $(UV) pip install --quiet --python "$$away/env" "$$(echo "$$away"/*.whl)[app]" && \
	cd "$$away" && env/bin/python "$(CURDIR)/.ci/check_app.py"

# The tests that need no browser, on the oldest Python and the lowest versions that pyproject.toml allows.
lowest: | $(filter $(OWN_UV),$(UV))
	$(WITH_PYENV) $(UV) venv --quiet --clear --python 3.12 $(LOWEST)
	$(UV) pip install --quiet --python $(LOWEST) --resolution lowest-direct -e ".[dev]"
	$(MAKE) test BIN=$(LOWEST)/bin INSTALLED= TESTS="not manual and not browser"

$(INSTALLED): pyproject.toml | $(BIN)/python $(filter $(OWN_UV),$(UV))
	$(UV) pip install --python $(BIN)/python -e ".[dev]"
	touch $@

# The version in .python-version, or else any supported Python, including pyenv's. uv fetches one if there is none.
$(BIN)/python: | $(filter $(OWN_UV),$(UV))
	$(UV) venv --clear --no-python-downloads .venv 2>/dev/null || { \
		$(WITH_PYENV) $(UV) venv --clear --python ">=3.12" .venv; }

# Python starts outside the project, because inside it pyenv insists on the version in .python-version.
$(OWN_UV):
	cd / && python3 -m venv "$(CURDIR)/.tools/uv"
	.tools/uv/bin/python -m pip install --quiet --disable-pip-version-check "uv>=0.8,<1"
