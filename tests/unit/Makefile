# SPDX-License-Identifier: GPL-2.0-only
# The tests of dm-adaptstripe/policy, built into $(O).

O ?= ../../build/unit
POLICY := ../../dm-adaptstripe/policy

CFLAGS := -std=gnu11 -O1 -g -Wall -Wextra -Wno-unused-parameter -Werror \
	-fsanitize=address,undefined -fno-sanitize-recover=all -I$(POLICY)
HEADERS := $(wildcard *.h ../tools/rng.h $(POLICY)/*.h)
OBJECTS := $(patsubst $(POLICY)/%.c,$(O)/%.o,$(wildcard $(POLICY)/*.c))

all: $(patsubst %.c,$(O)/%,$(wildcard test-*.c))

$(O)/%.o: $(POLICY)/%.c $(HEADERS) | $(O)
	$(CC) $(CFLAGS) -c -o $@ $<

$(O)/test-%: test-%.c $(OBJECTS) $(HEADERS)
	$(CC) $(CFLAGS) -o $@ $< $(OBJECTS) -lcmocka -lz

$(O):
	mkdir -p $@

.PHONY: all
.SECONDARY:
