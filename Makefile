# make           builds ./qsynth.so (the Yosys plugin), ./qsynth and ./libqsynth.so
#
# YOSYS_CONFIG picks the Yosys to build for.

YOSYS_CONFIG ?= yosys-config
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
CXXFLAGS ?= -O2

RELEASE := $(CARGO_TARGET_DIR)/release
YOSYS ?= $(shell $(YOSYS_CONFIG) --bindir)/yosys
YOSYS_VERSION := $(word 2,$(shell command -v $(YOSYS_CONFIG) >/dev/null && $(YOSYS) -V))
OBJECTS := $(patsubst cpp/%.cc,build/yosys-$(YOSYS_VERSION)/%.o,$(wildcard cpp/*.cc))
PLUGIN ?= qsynth.so

# Yosys's headers count as the system's, so that only our own code has to be free of warnings.
YOSYS_FLAGS = $(patsubst -I%,-isystem %,$(filter-out -I/usr/include,$(filter -I% -D% -std=%,\
	$(shell $(YOSYS_CONFIG) --cxxflags))))

.PHONY: all clean FORCE
.DELETE_ON_ERROR:

all: $(PLUGIN) qsynth libqsynth.so

# One run of cargo makes all three, and leaves alone those that are up to date.
$(RELEASE)/libqsynth.a: FORCE
	$(CARGO) build --release --locked

qsynth libqsynth.so: %: $(RELEASE)/libqsynth.a
	cp -f $(RELEASE)/$@ $@.new && mv -f $@.new $@

build/yosys-$(YOSYS_VERSION)/%.o: cpp/%.cc cpp/rtlil.h include/qsynth.h
	@test -n '$(YOSYS_VERSION)' || { echo '$(YOSYS_CONFIG) is missing: run `make setup`, or set YOSYS_CONFIG.' >&2; exit 1; }
	@mkdir -p $(@D)
	$(CXX) $(YOSYS_FLAGS) -DQSYNTH_YOSYS_VERSION='"$(YOSYS_VERSION)"' -Iinclude -fPIC -Wall -Wextra $(CXXFLAGS) -c $< -o $@
	objcopy --wildcard --weaken-symbol='_Z*5Yosys*' $@

$(PLUGIN): $(OBJECTS) $(RELEASE)/libqsynth.a
	$(CXX) -shared $(LDFLAGS) -Wl,--gc-sections,--exclude-libs,ALL,--strip-debug,-z,nodelete -o $@ $^ -lpthread -ldl -lm

clean:
	$(CARGO) clean
	rm -rf build qsynth qsynth.so libqsynth.so
