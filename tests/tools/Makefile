# SPDX-License-Identifier: GPL-2.0-only
#
# make [O=dir]: the programs that cases run in the guest.

O ?= .
CFLAGS ?= -O2 -g

flags := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -pthread -MMD -MP \
	-Wall -Wextra -Werror
programs := blkio cut-fs cut-raw cut-restripe memhog model-check table-fuzz
objects = $(patsubst %,$(O)/obj/%.o,$(1))
trial := log power simdisk trial tuning volume

.PHONY: all clean

all: $(programs:%=$(O)/%)

$(O)/blkio: LDLIBS = -laio
$(O)/table-fuzz: LDLIBS = -ldevmapper

$(O)/model-check $(O)/cut-raw $(O)/cut-restripe: $(call objects,$(trial) raw-load shadow)
$(O)/model-check $(O)/cut-raw $(O)/cut-restripe: LDLIBS = -laio -ldevmapper

$(O)/cut-fs: $(call objects,$(trial) file-load postgres-load sqlite-load)
$(O)/cut-fs: LDLIBS = -ldevmapper -lpq -lsqlite3
$(O)/obj/postgres-load.o: flags += $(shell pkgconf --cflags libpq)

$(programs:%=$(O)/%): $(O)/%: $(O)/obj/%.o
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ $(LDLIBS)

$(O)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

clean:
	rm -rf $(O)/obj $(programs:%=$(O)/%)

-include $(wildcard $(O)/obj/*.d)
