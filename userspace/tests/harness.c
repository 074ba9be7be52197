// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness.h"
#include "trace/load.h"

const struct sample samples[] = {
	{
		"cloudphysics",
		"version,time,op,size,lbn\n"
		"1,7000000000000,2a,512,7\n"
		"1,7000000002500,28,4096,100\n"
		"1,7000000003000,12,36,0\n"
		"1,7000000004000,35,0,0\n",
		"W 3584+512 @0;R 51200+4096 @2500;F 0+0 @4000;"
	}, {
		"blkreplay",
		"Recorded 4. May 2012 on host 7\n"
		"start ; sector; length ; op ;  replay_delay=0 ; replay_duration=0\n"
		"   1.000000000 ;    16 ;   8 ; W ; 0.0 ; 0.0\n"
		"   1.250000000 ;     1 ;   2 ; RA ; 0.0 ; 0.0\n"
		"   1.500000000 ;     3 ;   1 ; R ; 0.001 ; 0.002\n",
		"W 8192+4096 @0;R 512+1024 @250000;R 1536+512 @501000/2000;"
	}, {
		"disksim",
		"0.5 10 8 8 1\n"
		"1.5 2 2048 16 0\n"
		"4.0 0 0 1 1",
		"R 3149824+4096 @0;W 2097152+8192 @1000;R 0+512 @3500;"
	}, {
		"spc",
		"0,20,8192,W,0.500000\n"
		"1,4,512,r,0.500100\n"
		"1,4,0,r,0.500200\n"
		"0,0,1024,R,0.500050,extra\n",
		"W 10240+8192 @0;R 0+1024 @50;R 1050624+512 @100;"
	}, {
		"msr",
		"128166372000000001,web,0,Read,4096,512,1000\n"
		"128166372000000031,web,1,Write,0,8192,50\n",
		"R 4096+512 @0/100;W 1048576+8192 @3/5;"
	}, {
		"fio",
		"fio version 2 iolog\n"
		"/a add\n"
		"/a open\n"
		"/a write 512 1024\n"
		"/a wait 700 0\n"
		"/b read 0 100\n"
		"/a wait 300 0\n"
		"/a trim 0 4096\n"
		"/a datasync 0 0\n"
		"/a close\n",
		"W 512+1024 @0;R 1048576+100 @700;F 0+0 @1000;"
	}, {
		"fio",
		"fio version 3 iolog\n"
		"10 disk add\n"
		"20 disk read 4096 4096\n"
		"1020 disk write 0 512\n",
		"R 4096+4096 @0;W 0+512 @1000;"
	}, {
		/* Two merged writes, a split read, a flush, a FUA write and a discard. */
		"blkparse",
		"Input file sda.blktrace.0 added\n"
		"  8,0  0  1  0.000000000  0  D   R 999 + 1 [earlier]\n"
		"  8,0  0  2  0.000100000  7  A   W 8 + 8 <- (8,1) 0\n"
		"  8,0  0  3  0.000100000  7  Q   W 8 + 8 [my db]\n"
		"  8,0  0  4  0.000200000  7  Q  WS 16 + 8 [my db]\n"
		"  8,0  0  5  0.000210000  7  P   N [my db]\n"
		"  8,0  0  6  0.000220000  7  D   W 8 + 16 [my db]\n"
		"  8,0  1  1  0.000300000  9  Q  RA 64 + 16 [cat]\n"
		"  8,0  0  7  0.001100000  0  C   W 8 + 16 [0]\n"
		"  8,0  1  2  0.001200000  0  C  RA 64 + 8 [0]\n"
		"  8,0  1  3  0.001300000  0  C  RA 72 + 8 [0]\n"
		"  8,0  0  8  0.002100000  7  Q FWS [my db]\n"
		"  8,0  0  9  0.002600000  0  C  FN 0 [0]\n"
		"  8,0  0 10  0.003100000  7  Q WFS 0 + 1 [my db]\n"
		"  8,0  0 11  0.003200000  7  Q  DS 0 + 99 [trim]\n"
		"CPU0 (8,0):\n"
		" Reads Queued:  0,  0KiB  Writes Queued:  3,  8KiB\n",
		"W 4096+4096 @0/1000;W 8192+4096 @100/900;R 32768+8192 @200/1000;F 0+0 @2000/500;U 0+512 @3000;"
	},
	{ 0 }
};

static FILE *real_stderr;
static char *captured;
static size_t captured_length;

void capture_start(void)
{
	free(captured);
	real_stderr = stderr;
	stderr = must(open_memstream(&captured, &captured_length));
}

const char *capture_end(void)
{
	fclose(stderr);
	stderr = real_stderr;
	return captured;
}

void assert_contains(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("no '%s' in '%s'", part, text);
}

int load_bytes(struct trace *trace, const void *bytes, size_t length,
	       const struct trace_options *options, const char **said)
{
	static const struct trace_options none;
	static char path[32];
	int r, fd = memfd_create("trace", 0);

	assert_int_equal(write(fd, bytes, length), length);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	capture_start();
	r = trace_load(trace, path, options ?: &none);
	capture_end();
	if (said)
		*said = captured;
	close(fd);
	return r;
}

void load_text(struct trace *trace, const char *text)
{
	const char *said;

	if (load_bytes(trace, text, strlen(text), NULL, &said))
		fail_msg("%s", said);
}

const char *describe(const struct trace *trace)
{
	static char *text;
	size_t length;
	FILE *out;

	free(text);
	out = must(open_memstream(&text, &length));
	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		fprintf(out, "%c %" PRIu64 "+%u @%.0f", request->fua ? 'U' : "RWF"[request->op],
			request->offset, request->length, request->issue_ns / 1e3);
		if (request->response_ns >= 0)
			fprintf(out, "/%.0f", request->response_ns / 1e3);
		fputc(';', out);
	}
	fclose(out);
	return text;
}
