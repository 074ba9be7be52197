// SPDX-License-Identifier: GPL-2.0-only
#include "log/calibrate.h"

#define FIRST_STRIDE	8
#define RATE_SAMPLES	3

/* Writes one block, and sets @ns to the time from the end of the write before to its own. */
static int calibrate_write(struct as_log_device *device, const struct as_ring *ring, u64 position,
			   u64 *ns)
{
	u64 before_ns = device->ended_ns;
	int r = as_log_device_write(device, as_ring_sector(ring, position), 1);

	*ns = device->ended_ns - before_ns;
	return r;
}

/* A block can be written once in each turn. */
static int calibrate_turn(struct as_log_device *device, const struct as_ring *ring, u32 *turn_ns)
{
	u64 intervals_ns[AS_TURN_SAMPLES];
	int i, r = as_log_device_write(device, ring->start, 1);

	for (i = 0; !r && i < AS_TURN_SAMPLES; i++)
		r = calibrate_write(device, ring, 0, &intervals_ns[i]);
	*turn_ns = r ? 0 : as_skip_find_turn(intervals_ns);
	return r;
}

/*
 * Longer and longer strides, until writes no longer miss their turn.  The quickest of
 * those has not changed tracks.  If none gains anything, @block_ns stays 0.
 */
static int calibrate_rate(struct as_log_device *device, const struct as_ring *ring, u32 turn_ns,
			  u32 *block_ns)
{
	unsigned int stride = FIRST_STRIDE, samples = 0;
	u64 position = 0, ns;
	int r;

	while (stride <= AS_SKIP_BLOCKS && samples < RATE_SAMPLES) {
		position += stride;
		r = calibrate_write(device, ring, position, &ns);
		if (r)
			return r;
		if (ns < turn_ns - turn_ns / 4) {
			*block_ns = min_not_zero(*block_ns, (u32)ns / stride);
			samples++;
		} else {
			stride *= 2;
		}
	}
	return 0;
}

int as_calibrate(struct as_log_device *device, const struct as_ring *ring,
		 struct as_skipper *skipper)
{
	u32 turn_ns, block_ns = 0;
	int r;

	memset(device->buffer, 0, AS_BLOCK_BYTES);
	r = calibrate_turn(device, ring, &turn_ns);
	if (turn_ns)
		r = calibrate_rate(device, ring, turn_ns, &block_ns);
	as_skip_start(skipper, turn_ns, block_ns);
	return r;
}
