/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TUNING_H
#define TUNING_H

#include <stdio.h>

unsigned int tuning_count_arguments(void);
void tuning_print_arguments(FILE *out);
void tuning_draw_message(char *message, size_t size);

#endif
