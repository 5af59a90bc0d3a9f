/* lora-mend: when to send a join request. MIT licence. */
#include "lora_mend_rejoin.h"

#define FIRST_PAUSE UINT32_C(120)
#define LONGEST_PAUSE UINT32_C(21600)

/* Seconds from the last of `tries` failed requests to the next. */
static uint32_t pause_after(unsigned tries) {
    uint32_t pause = tries == 0 ? 0 : FIRST_PAUSE;
    for (; tries > 1 && pause < LONGEST_PAUSE; tries--) pause *= 2;
    return pause < LONGEST_PAUSE ? pause : LONGEST_PAUSE;
}

int lora_mend_rejoin_due(lora_mend_rejoin *rejoin, int joined, uint32_t seconds) {
    if (joined && rejoin->silence < LORA_MEND_REJOIN_SILENCE) {
        rejoin->silence++;
        return 0;
    }
    if (seconds - rejoin->tried_at < pause_after(rejoin->tries)) return 0;
    rejoin->tried_at = seconds;
    if (rejoin->tries < UINT8_MAX) rejoin->tries++;
    return 1;
}

void lora_mend_rejoin_heard(lora_mend_rejoin *rejoin) {
    rejoin->silence = 0;
    rejoin->tries = 0;
}
