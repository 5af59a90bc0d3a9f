/* What surrounds an example on the host: power, memory that lasts, a sensor and a LoRaWAN network. */
#ifndef WORLD_H
#define WORLD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The board's: runs the example from the start. */
void board_run(void);

/* Waits for the time of the next reading. */
void world_period(void);

/* A point at which a reset may come. The second pair is for an operation that the reset tears. */
void world_step(void);
bool world_reset_is_due(void);
void world_reset(void);

/* Starts the program again, and keeps the sections `retained` and `asleep`. A reset keeps just the first. */
void world_deep_sleep(void);

/* Zeros at first, and never lost. */
void *world_storage(void);
bool world_storage_fails(void);

uint32_t world_random(void);

/* A new reading: two numbers of 10 bits, in the two halves. */
uint32_t world_measure(void);

/*
 * Sends a join request. Returns the new session's number, or 0 if no answer comes. The network ignores a nonce that it
 * has passed; -1 stands for a good one.
 */
int32_t world_join(int32_t nonce, unsigned spreading_factor);

/* The region's slowest spreading factor, and the next uplink's, which ADR raises while no downlink comes. */
unsigned world_slowest(void);
unsigned world_spreading_factor(void);

/* The payload that the data rate allows, the bytes of MAC answers that wait for an uplink, and NbTrans. */
unsigned world_rate(void);
unsigned world_answers(void);
unsigned world_transmissions(void);

/* Whether ADR has gone so long without a downlink that the next uplink should ask for one. */
bool world_adr_asks(void);

enum { WORLD_NO_DOWNLINK = -1, WORLD_RADIO_FAILS = -2 };

/* Returns one of those, or the size of the downlink: 0 for one with no port. The payload must fit. */
int world_send(int32_t session, bool asks, uint8_t port, const uint8_t *data, size_t size, uint8_t downlink[255]);

/* Milliseconds on air of the last join request, or of all transmissions of the last uplink. */
unsigned world_last_airtime(void);

#ifdef __cplusplus
}
#endif

#endif
