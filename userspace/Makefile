# SPDX-License-Identifier: GPL-2.0-only
#
#   make [O=dir]                  the tool, as dir/adaptstripe
#   make test-programs [O=dir]    its unit tests under ASan and UBSan, in dir/tests/
#   make check [O=dir]            builds and runs them

O ?= .
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

packages := devmapper smartcols json-c blkid uuid libkmod libudev zlib
flags := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -I../dm-adaptstripe -MMD -MP \
	-Wall -Wextra -Werror -Wshadow -Wmissing-prototypes \
	$(shell $(PKG_CONFIG) --cflags $(packages) libarchive)
libs := $(shell $(PKG_CONFIG) --libs $(packages)) -laio -ldl -lm -pthread
sanitize := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

# Each folder uses only those after it.
folders := commands advice pool trace device base

# The tool reads anchors, checks settings and answers what-if questions with the module's code.
vpath policy/%.c ../dm-adaptstripe
sources := main.c $(wildcard $(folders:%=%/*.c)) \
	$(addprefix policy/,anchor.c settings.c detector.c streams.c stride.c region.c prefetch.c)
objects := $(sources:%.c=$(O)/obj/%.o)
tests := $(patsubst %.c,$(O)/%,$(wildcard tests/test-*.c))
# Each test links with all but the command line's front end, and with the tests' helpers.
test_shared := $(patsubst %.c,$(O)/obj/san/%.o, \
	$(filter-out main.c commands/%.c tests/test-%.c,$(sources) $(wildcard tests/*.c)))

.PHONY: all test-programs check clean
.SECONDARY:

all: $(O)/adaptstripe

$(O)/adaptstripe: $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(libs)

$(O)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

$(O)/obj/san/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(flags) $(sanitize) -DTESTS_DIR='"$(CURDIR)/tests"' -c -o $@ $<

$(tests): $(O)/tests/%: $(O)/obj/san/tests/%.o $(test_shared)
	@mkdir -p $(@D)
	$(CC) $(sanitize) -o $@ $^ $(libs) $(shell $(PKG_CONFIG) --libs cmocka libarchive)

test-programs: $(tests)

check: $(tests)
	@set -e; for test in $^; do $$test; done

clean:
	$(RM) -r $(O)/obj $(O)/adaptstripe $(tests)

-include $(wildcard $(O)/obj/*.d $(O)/obj/*/*.d $(O)/obj/san/*/*.d)
