/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TUNING_H
#define TUNING_H

#include <stdio.h>

void tuning_print_arguments(FILE *out);
void tuning_draw_message(char *message, size_t size);

#endif
