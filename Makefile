# SPDX-License-Identifier: GPL-2.0-only

KDIR ?= /lib/modules/$(shell uname -r)/build
BUILD ?= build
KERNEL ?= 6.12

override BUILD := $(abspath $(BUILD))
# These are the user's text: they reach the scripts without being expanded.
override TRACE := $(value TRACE)
override TRACES := $(value TRACES)
override REPLAY_FLAGS := $(value REPLAY_FLAGS)
override KEEP := $(value KEEP)
export BUILD TRACE TRACES REPLAY_FLAGS KEEP

define help
make              the module and the tool, in $(BUILD)
                  KDIR=dir builds for another kernel than the running one
make demo         a volume beside dm-stripe, on emulated disks in a guest
                  TRACE=file replays a trace; REPLAY_FLAGS go to adaptstripe replay
make bench        measure beside the peers, and rewrite the performance page
                  TRACES=folder adds real traces; PARTS='...' runs only those
                  KEEP=results ONLY='...' measures only those systems again
make check        lints, unit tests, and guest tests on Debian's 6.1 and 6.12
make lint         only the lints
make check-debug  guest tests on a kernel with KASAN, lockdep and kmemleak
make check-newest guest tests on the kernel of Debian unstable
make check-pages  the model check on ppc64el, whose pages have 64 KiB
make check-boot   a package upgrade, and booting with / on a volume
make torture      the long campaigns
make shell        a shell in the guest; KERNEL=6.1, 6.12, newest or debug
make deps         install the Debian packages that the build and the tests need
make clean        remove what was built, but not the cached kernels
endef

.PHONY: all module tool demo bench lint torture shell deps clean help
.PHONY: check check-debug check-newest check-pages check-boot

all: module tool

module:
	@scripts/build-module "$(KDIR)" "$$BUILD/module" dm-adaptstripe
	@ln -f "$$BUILD/module/dm-adaptstripe.ko" "$$BUILD"
	@echo "Built $$BUILD/dm-adaptstripe.ko"

tool:
	@$(MAKE) -s -C userspace O="$$BUILD/userspace"
	@ln -f "$$BUILD/userspace/adaptstripe" "$$BUILD"
	@echo "Built $$BUILD/adaptstripe"

demo: deps
	@tests/bench/demo

bench:
	@tests/deps bcache-tools gnuplot-nox mariadb-client-core mariadb-server-core sysbench
	@tests/bench/bench $(PARTS)

# The longest first, so that the CPUs finish together.
check: deps
	@tests/check 6.12 6.1 system lint unit runner

lint: deps
	@tests/check lint

check-debug: deps
	@tests/check debug

check-newest: deps
	@tests/check newest

check-pages:
	@tests/deps gcc-powerpc64le-linux-gnu qemu-system-ppc
	@tests/check large-pages

check-boot:
	@tests/deps git
	@tests/check lifetime

torture: deps
	@TORTURE=1 tests/check 6.12 6.1

shell: deps
	@tests/vm/run --kernel "$(KERNEL)" --shell

deps:
	@tests/deps

# By name, since BUILD may be a directory that holds other things.
clean:
	@cd "$$BUILD" 2>/dev/null || exit 0; \
	rm -rf adaptstripe dm-adaptstripe.ko large-pages lint module modules results stage.* \
		tests/tools tests/unit tests/*.lock userspace userspace.lock; \
	rmdir tests "$$BUILD" 2>/dev/null || true

help:
	@:$(info $(help))

include userspace/boot/install.mk
