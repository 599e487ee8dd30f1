PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n logical --dist loadgroup --max-worker-restart 0
# The other tests need a browser or a download, and have targets of their own.
USUAL := not served and not training and not browser and not everywhere
# Strict mode links each file, so that mypy and editors find agents/ and experiments/ as mm_gym.*.
EDITABLE := --config-settings editable_mode=strict --editable
# A folder's time changes when a file is added to it, and that needs a new link.
LAYOUT := pyproject.toml $(shell find mm_gym agents experiments -type d ! -name __pycache__)

.PHONY: paper engine docs lint lint-js
.PHONY: test test-slow test-jax test-browser test-everywhere test-served test-training test-oldest

paper: .venv/base
	$(BIN)/python experiments/evaluate.py

test: .venv/dev
	$(MAKE) --jobs 2 lint engine
	$(PYTEST) -m "not slow and $(USUAL)"

# What trains, builds, starts a cluster or compiles from cold.
test-slow: engine
	$(PYTEST) -m "slow and $(USUAL)"

# Compiles the engine once, where each of the tests' processes would do so for itself.
engine: .venv/dev
	$(BIN)/mastermind compile

# gymnax needs an older Gymnasium than the other tests use, so it has an environment of its own.
test-jax: | .venv/jax
	.venv/jax/bin/python -m pip install --quiet --disable-pip-version-check ".[jax]" hypothesis "pytest>=9"
	rm -rf mm_gym.egg-info build/lib
	.venv/jax/bin/pytest tests/jax

.venv/jax: | $(BIN)/python
	$(PYTHON) -m venv $@

docs: .venv/dev
	$(BIN)/python docs/generate.py
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site
	@echo "The manual is in build/site/docs/index.html."

# It needs a Chromium on the PATH.
test-browser: .venv/dev
	$(PIP) playwright
	$(BIN)/python -m pytest -m browser tests/play/web

# The page under axe-core, and in Firefox. It needs npm and micromamba too.
test-everywhere: .venv/dev
	$(PIP) playwright selenium
	npm install --silent --prefix .venv/axe axe-core
	micromamba create --quiet --yes --prefix $(CURDIR)/.venv/firefox --channel conda-forge firefox geckodriver
	AXE=$(CURDIR)/.venv/axe/node_modules/axe-core/axe.min.js GECKODRIVER=$(CURDIR)/.venv/firefox/bin/geckodriver \
		FIREFOX=$(CURDIR)/.venv/firefox/bin/FirefoxApp/firefox $(BIN)/python -m pytest -m everywhere tests/play/web

test-served: .venv/dev
	$(PIP) "transformers[serving]" requests
	$(BIN)/python -m pytest -o faulthandler_timeout=0 -m served tests/language/test_served.py

test-training: .venv/dev
	$(PIP) trl
	$(BIN)/python -m pytest -o faulthandler_timeout=0 -m training tests/language/test_trl.py

# Each extra in an environment of its own, on the oldest versions that pyproject.toml allows.
# The tests of `rl` and `offline` are left out, since the oldest PyTorch is a download of several GB.
OLDEST_llm := tests/core --ignore tests/core/test_house_rules.py tests/notation tests/grading \
	tests/language/test_llm.py tests/language/test_paid_runs.py
OLDEST_web := tests/play/web/test_server.py
OLDEST_inspect := tests/language/test_inspect.py tests/language/test_referee.py
OLDEST_cluster := tests/evaluation/test_cluster.py
test-oldest: oldest-llm oldest-web oldest-inspect oldest-cluster

oldest-%: | $(BIN)/python
	$(PIP) uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/$@
	$(BIN)/uv pip install --quiet --python .venv/$@ --resolution lowest-direct \
		--requirement pyproject.toml --extra $*
	$(BIN)/uv pip install --quiet --python .venv/$@ . hypothesis psutil "pytest>=9" pytest-xdist
	rm -rf mm_gym.egg-info build/lib
	NUMBA_CACHE_DIR=$(CURDIR)/.venv/oldest-cache OMP_NUM_THREADS=1 .venv/$@/bin/pytest $(OLDEST_$*)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/__editable__.mm_gym-* && $(CURDIR)/$(BIN)/mypy --config-file $(CURDIR)/pyproject.toml \
		--cache-dir $(CURDIR)/.mypy_cache --package mm_gym
	cd build/__editable__.mm_gym-* && $(CURDIR)/$(BIN)/lint-imports --no-cache \
		$(CURDIR)/pyproject.toml

# The formatter, the linter and the type checker of the page's JavaScript. It needs npm.
lint-js:
	npm ci --silent
	npm run --silent check

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: $(LAYOUT) | $(BIN)/python
	rm -rf build/__editable__.mm_gym-*
	$(PIP) $(EDITABLE) .
	touch $@

.venv/dev: $(LAYOUT) | $(BIN)/python
	$(PIP) torch==2.13.0
	rm -rf build/__editable__.mm_gym-*
	$(PIP) $(EDITABLE) ".[rl,offline,cluster,llm,inspect,web,dev,docs]"
	@# Left here, it hides the installed package's record, by which Inspect finds its task.
	rm -rf mm_gym.egg-info
	touch $@ .venv/base
