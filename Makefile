# make            builds ./qsynth.so (the Yosys plugin), ./qsynth and ./libqsynth.so
# make demo       shrinks four 74XXX parts in Yosys and proves the results
# make test       runs the linters and every test
# make bench      measures the docs' tables anew, or only SECTIONS; DATA names the folder of benchmarks
# make soak       runs a million random cases; make fuzz gives each parser five minutes
# make semver     compares the crate's interface with each release's
# make install    honours PREFIX and DESTDIR, and so does make uninstall
# make static     builds build/qsynth-static, which needs no other file, and make wheel a Python wheel of it
# make package    builds a .deb in build/
#
# demo, test and bench first install what the machine lacks; make setup does that for plain make.
# YOSYS_CONFIG picks the Yosys to build for.

YOSYS_CONFIG ?= yosys-config
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
# Not CXXFLAGS, which cargo sees too: a change there compiles the solver again.
PLUGIN_FLAGS ?= -O2
PREFIX ?= /usr/local
PLUGIN ?= qsynth.so
QSYNTH_TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/qsynth/tools

VERSION := $(firstword $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml))
# The commit of each release.
RELEASED := d2d1420 c26a871
RELEASE := $(CARGO_TARGET_DIR)/release
RUST_SOURCES := $(shell find src techlibs) include/qsynth.h build.rs Cargo.toml Cargo.lock

yosys-config = $(shell command -v $(YOSYS_CONFIG) >/dev/null && $(YOSYS_CONFIG) $(1))
YOSYS ?= $(call yosys-config,--bindir)/yosys
YOSYS_VERSION := $(word 2,$(shell command -v $(YOSYS) >/dev/null && $(YOSYS) -V))
PLUGINDIR ?= $(call yosys-config,--datdir)/plugins
# Yosys's headers count as the system's, so that only our own code has to be free of warnings.
YOSYS_FLAGS = $(patsubst -I%,-isystem %,$(filter-out -I/usr/include,\
	$(filter -I% -D% -std=%,$(call yosys-config,--cxxflags))))
BUILD := build/yosys-$(YOSYS_VERSION)
OBJECTS := $(patsubst cpp/%.cc,$(BUILD)/%.o,$(wildcard cpp/*.cc))

WITH_TOOLS = PATH="$(QSYNTH_TOOLS)/bin:$$PATH"
UNITTEST = $(WITH_TOOLS) PYTHONPATH=benches python3 -m unittest discover -s tests/yosys
export QSYNTH_TOOLS YOSYS_CONFIG

.PHONY: soak fuzz semver all setup demo test lint test-rust test-yosys test-pyosys test-c test-install \
	test-with-cargo test-without-cargo test-flows test-timing test-yowasp test-browser test-packages bench install uninstall \
	package static wheel clean FORCE
.DELETE_ON_ERROR:

all: $(PLUGIN) qsynth libqsynth.so

# One run of cargo makes this, the shared library and the command line. Jim's build script runs
# twice, as it watches a header that it writes; done first, that does not compile qsynth twice.
$(RELEASE)/libqsynth.a: $(RUST_SOURCES)
	$(CARGO) build --release --locked --package jimtcl-sys
	$(CARGO) build --release --locked
	@touch $@

qsynth libqsynth.so: $(RELEASE)/libqsynth.a
	install $(RELEASE)/$@ $@

$(BUILD)/%.o: cpp/%.cc cpp/rtlil.h include/qsynth.h
	$(if $(YOSYS_VERSION),,$(error Cannot run $(YOSYS_CONFIG). Run `make setup`, or set YOSYS_CONFIG))
	@mkdir -p $(@D)
	$(CXX) $(YOSYS_FLAGS) -DQSYNTH_YOSYS_VERSION='"$(YOSYS_VERSION)"' -Iinclude \
		-fPIC -Wall -Wextra $(PLUGIN_FLAGS) $(CXXFLAGS) -c $< -o $@
	objcopy --wildcard --weaken-symbol='_Z*5Yosys*' $@

# Worker threads may outlive a pass, so the plugin is never unloaded.
$(BUILD)/qsynth.so: $(OBJECTS) $(RELEASE)/libqsynth.a
	$(CXX) -shared $(LDFLAGS) -Wl,--gc-sections,--exclude-libs,ALL,--strip-debug,-z,nodelete \
		-o $@ $^ -lpthread -ldl -lm

# Always compared, since YOSYS_CONFIG may have changed.
$(PLUGIN): $(BUILD)/qsynth.so FORCE
	@cmp -s $< $@ || install -D $< $@

setup:
	@scripts/setup.sh build

demo: setup
	@$(MAKE) --no-print-directory all
	@YOSYS="$$($(YOSYS_CONFIG) --bindir)/yosys" scripts/demo.sh

test:
	@scripts/setup.sh test
	$(MAKE) all static PLUGIN_FLAGS='-O2 -Werror'
	$(MAKE) -j2 --output-sync=target test-with-cargo test-without-cargo

# Side by side, since compiling the unit tests and most of the scripts each keep only one core busy.
test-with-cargo:
	$(MAKE) -j1 lint test-rust

test-without-cargo:
	$(MAKE) -j1 test-c test-yosys test-pyosys test-timing test-flows test-install

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --all-targets -- -D warnings
	$(WITH_TOOLS) ruff check . scripts/pyosys/yosys
	$(WITH_TOOLS) ruff format --check benches tests scripts scripts/pyosys/yosys
	$(WITH_TOOLS) mypy --strict --ignore-missing-imports $(wildcard benches/*.py) scripts/pyosys/yosys \
		scripts/wheel

test-rust: all
	$(WITH_TOOLS) YOSYS_ABC=$(firstword $(wildcard $(QSYNTH_TOOLS)/lib/*/site-packages/pyosys/yosys-abc)) \
		$(CARGO) test --release --locked

test-yosys: all
	YOSYS=$(YOSYS) PLUGIN=$(PLUGIN) $(UNITTEST)

test-pyosys: all
	$(WITH_TOOLS) $(MAKE) build/pyosys/qsynth.so PLUGIN=build/pyosys/qsynth.so \
		YOSYS_CONFIG=scripts/pyosys/yosys-config PLUGIN_FLAGS='-O0 -Werror'
	YOSYS=scripts/pyosys/yosys PLUGIN=build/pyosys/qsynth.so OTHER_PLUGIN=$(PLUGIN) \
		$(UNITTEST) -p test_pass.py
	YOSYS=scripts/pyosys/yosys PLUGIN=build/pyosys/qsynth.so $(UNITTEST) -p test_families.py

test-timing: qsynth
	$(WITH_TOOLS) python3 -m unittest discover -s tests/timing

test-flows: wheel
	$(WITH_TOOLS) python3 -m unittest discover -s tests/flows

# Not part of make test: the first run of YoWASP's Yosys compiles it, which takes minutes.
test-yowasp: wheel
	@scripts/setup.sh test
	$(WITH_TOOLS) tests/flows/yowasp.sh

# Not part of make test: it installs a browser.
test-browser: qsynth
	@scripts/setup.sh browser
	python3 -m unittest discover -s tests/browser

test-c: all
	tests/c/run.sh

test-install: all
	tests/install.sh

# Not part of make test: it compiles the crate twice more.
soak: all
	SOAK_CASES=$(or $(SOAK_CASES),1000000) SOAK_YOSYS=$(or $(SOAK_YOSYS),1000) \
		SOAK_SEQUENTIAL=$(or $(SOAK_SEQUENTIAL),100000) SOAK_REGISTERS=$(or $(SOAK_REGISTERS),50000) \
		SOAK_RETIMING=$(or $(SOAK_RETIMING),50000) \
		$(CARGO) test --release --locked --test soak -- --nocapture
	$(WITH_TOOLS) tests/timing/differential.py --cases $(or $(SOAK_TIMING),5000)

fuzz: qsynth
	fuzz/run

# Not part of make test: it needs the git history, and its tool takes minutes to compile. No change
# may break callers, though Cargo would allow that between versions 0.x.
semver:
	@scripts/setup.sh semver
	set -e; for commit in $(RELEASED); do \
		$(WITH_TOOLS) $(CARGO) semver-checks --baseline-rev $$commit --release-type minor; done

test-packages:
	tests/packages.sh

bench:
	@scripts/setup.sh bench
	$(MAKE) all
	$(WITH_TOOLS) DATA="$(DATA)" python3 -u benches/manual.py $(SECTIONS)

INSTALLER = DESTDIR="$(DESTDIR)" PREFIX="$(PREFIX)" PLUGINDIR="$(PLUGINDIR)" PLUGIN="$(PLUGIN)" \
	VERSION=$(VERSION) scripts/install.sh

install: all
	@$(INSTALLER) install

uninstall:
	@$(INSTALLER) uninstall

package: all
	rm -rf build/deb
	$(MAKE) install DESTDIR="$(CURDIR)/build/deb" PREFIX=/usr
	scripts/deb.sh build/deb $(VERSION) $(YOSYS_VERSION)

static: build/qsynth-static build/qsynth-static.notices

# Only the last link differs from the usual build. The crates ask for libstdc++ as a shared library,
# so a linker script of that name leads to the archive.
build/qsynth-static: qsynth
	@mkdir -p build/static
	echo "INPUT($$($(CXX) -print-file-name=libstdc++.a))" > build/static/libstdc++.so
	$(CARGO) rustc --release --locked --bin qsynth -- -C target-feature=+crt-static -L build/static
	objcopy --strip-all $(RELEASE)/qsynth $@

build/qsynth-static.notices: Cargo.lock scripts/wheel/notices.py
	@mkdir -p build
	CARGO="$(CARGO)" python3 scripts/wheel/notices.py > $@

wheel: static
	python3 scripts/wheel/build.py build/qsynth-static $(VERSION) build

clean:
	$(CARGO) clean
	rm -rf build qsynth qsynth.so libqsynth.so
