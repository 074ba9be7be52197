/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef LOG_H
#define LOG_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

uint32_t log_draw(void);
void log_change_device(void);
void log_attach(bool attached);
bool log_is_attached(void);

unsigned int log_count_arguments(void);
void log_print_arguments(FILE *out);

void log_break(void);
void log_mend(void);

#endif
