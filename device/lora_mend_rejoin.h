/*
 * lora-mend: says when a device should send a join request. It needs this file and lora_mend_rejoin.c. MIT licence.
 *
 * A network that has lost a device's session drops its uplinks, and tells it nothing. But with ADR on, a stack that has
 * had no downlink for 64 uplinks asks for one in every uplink, so a much longer silence is a reason to join again.
 * With ADR off, ask for a link check in those uplinks yourself.
 */
#ifndef LORA_MEND_REJOIN_H
#define LORA_MEND_REJOIN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Uplinks with no downlink before a join is due. By then ADR has stepped down to the slowest data rate and tried it. */
#define LORA_MEND_REJOIN_SILENCE 288u

/* All zeros at start-up. Keep it through sleep. */
typedef struct {
    uint32_t tried_at; /* the clock at the last join request */
    uint16_t silence;  /* uplinks since the network was heard */
    uint8_t tries;     /* join requests since then, up to 255 */
} lora_mend_rejoin;

/*
 * Call this before each uplink, or in its place if the stack has not `joined`. `seconds` is a clock from any origin.
 * If it returns 1, send one join request now.
 *
 * The pause between requests doubles from 2 minutes up to 6 hours. Even at SF12 that keeps to LoRaWAN's limits for
 * joining, the tightest of which is 8.7 s of airtime a day.
 */
int lora_mend_rejoin_due(lora_mend_rejoin *rejoin, int joined, uint32_t seconds);

/* Call this for a join accept, and for a downlink on any port or none. */
void lora_mend_rejoin_heard(lora_mend_rejoin *rejoin);

#ifdef __cplusplus
}
#endif

#endif
