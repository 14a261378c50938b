# Each target sets up what it needs in .venv. PYTHON chooses the interpreter when .venv is created.
PYTHON ?= python3
PYTEST_ARGS ?=
BENCH_ARGS ?=

BIN := .venv/bin
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
TYPES := $(shell find monitor -name '*.pxd')
INSTALL_INPUTS := pyproject.toml constraints.txt setup.py $(TYPES) $(wildcard $(TYPES:.pxd=.py)) $(shell find monitor -name '*.pyx' -o -name '*.pxi')
# What the compiled modules take part in.
ALSO_UNCOMPILED := $(addprefix tests/,checkpoint/test_restore.py cli/test_jobs.py codec engine logs market venues)
SANITIZED := $(addprefix tests/,codec logs/test_damaged_files.py logs/test_scanner.py logs/fix/test_short_way.py)

.PHONY: help demo live test test-slow sanitize chaos bench lint schemas dashboards broker constraints
# Two installs into one environment must not overlap.
.NOTPARALLEL:

help:
	@echo "make demo         simulate a trading day, replay it, print the summary and write the report"
	@echo "make live         run a broker, the service and a simulated feed, until Ctrl-C"
	@echo "make test         run the quick tests (those on Kafka need Java 17 and Maven)"
	@echo "make test-slow    run the other tests, and the engine's and the readers' again, not compiled"
	@echo "make sanitize     run the compiled readers under AddressSanitizer, on damaged files (needs gcc on Linux)"
	@echo "make chaos        run the tests on a cluster, then the long fault runs"
	@echo "make bench        measure beside the alternatives (about 20 minutes; BENCH_ARGS=--help)"
	@echo "make lint         check style, types and import layers"
	@echo "make schemas      write schemas/ from the models"
	@echo "make dashboards   write dashboards/ and the table in docs/metrics.md from the code"
	@echo "make broker       run Kafka on 127.0.0.1 (KAFKA_PORT, KAFKA_BROKERS, KAFKA_VERSION; KAFKA_DATA keeps its data)"
	@echo "make constraints  pin the newest dependencies in constraints.txt"

demo: .venv/installed
	@mkdir -p build/demo
	$(BIN)/quote-monitor simulate --rulebook wiener-boerse --date 2005-04-18 \
		--price AGR=76 --price GES=31 --price SBO=20 --out build/demo/day.jsonl.gz
	$(BIN)/quote-monitor replay build/demo/day.jsonl.gz --rulebook wiener-boerse --report build/demo/report.html

live: .venv/installed
	@exec $(BIN)/python -m tools.live

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow" $(PYTEST_ARGS)

test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m slow $(PYTEST_ARGS)
	QUOTE_MONITOR_PURE_PYTHON=1 $(BIN)/pytest -n 2 $(ALSO_UNCOMPILED)

# A copy is compiled, so that the checkout's own modules stay as they are. Python's allocator would hide overruns.
sanitize: .venv/installed-dev
	rm -rf build/sanitized && mkdir -p build/sanitized
	git ls-files | tar -cf - -T - | tar -xf - -C build/sanitized
	cd build/sanitized && CFLAGS='-fsanitize=address -fno-omit-frame-pointer' LDFLAGS=-fsanitize=address \
		../../$(BIN)/python setup.py --quiet build_ext --inplace
	cd build/sanitized && export LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		PYTHONMALLOC=malloc DAMAGE_ROUNDS=$${DAMAGE_ROUNDS:-150} ASAN_OPTIONS=detect_leaks=0 && \
		../../$(BIN)/python -c 'import monitor.codec._scanner as it; assert "sanitized" in it.__file__' && \
		../../$(BIN)/python -m pytest -n 2 --capture=sys $(SANITIZED) $(PYTEST_ARGS)

chaos: .venv/installed-dev
	$(BIN)/pytest -s $(wildcard tests/kafka/slow_*.py tests/kafka/chaos*.py) $(PYTEST_ARGS)

bench: .venv/installed-dev build/bench/peers/installed
	@$(BIN)/python -m benchmarks $(BENCH_ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

schemas: .venv/installed
	$(BIN)/python -m tools.schemas

dashboards: .venv/installed-dev
	$(BIN)/python -m tools.dashboards
	$(BIN)/python -m tools.metrics_doc

broker: | $(BIN)/pip
	@exec $(BIN)/python -m tools.broker

# Resolved on the oldest supported Python, because a newer one picks releases that have dropped it.
constraints:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))' || \
		{ echo "Pins are made on Python 3.11: make constraints PYTHON=python3.11" >&2; exit 1; }
	@set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch/venv"; \
	"$$scratch/venv/bin/python" $(PIP_INSTALL) -e '.[dev]'; \
	"$$scratch/venv/bin/python" -m pip list --disable-pip-version-check --format=freeze \
		--exclude quote-monitor --exclude pip --exclude setuptools > "$$scratch/pins"; \
	{ echo '# Written by `make constraints`.'; cat "$$scratch/pins"; } > constraints.txt

# pip arrives last, so a half-made environment is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed, and $(PYTHON) is not. Try PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: $(INSTALL_INPUTS) | $(BIN)/pip
	$(BIN)/python $(PIP_INSTALL) -c constraints.txt -e .
	@touch $@

.venv/installed-dev: $(INSTALL_INPUTS) | $(BIN)/pip
	$(BIN)/python $(PIP_INSTALL) -c constraints.txt -e '.[dev]'
	@touch $@ .venv/installed

build/bench/peers/installed: benchmarks/peers/requirements.txt | $(BIN)/pip
	$(BIN)/python -m venv --clear $(@D)
	$(@D)/bin/python $(PIP_INSTALL) -r $<
	@touch $@
