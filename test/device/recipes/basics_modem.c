/* The recipe for Basics Modem: without a session, while barred, with room, with too little, and with downlinks. */
#include "sample.h"

#include "recipe.inc"

static bool joined, barred;
static uint8_t answers, waiting;

int smtc_modem_get_duty_cycle_status(uint8_t stack_id, int32_t *duty_cycle_status_ms) {
    *duty_cycle_status_ms = barred ? -1000 : 0;
    return stack_id == 0 ? SMTC_MODEM_RC_OK : SMTC_MODEM_RC_FAIL;
}

int smtc_modem_get_next_tx_max_payload(uint8_t stack_id, uint8_t *tx_max_payload_size) {
    *tx_max_payload_size = joined ? (uint8_t)(11 - answers) : 0;
    return stack_id == 0 && joined ? SMTC_MODEM_RC_OK : SMTC_MODEM_RC_FAIL;
}

int smtc_modem_request_uplink(uint8_t stack_id, uint8_t port, bool confirmed, const uint8_t *payload, uint8_t length) {
    EXPECT(stack_id == 0 && port == 10 && !confirmed && payload != NULL);
    print("uplink", payload, length);
    return SMTC_MODEM_RC_OK;
}

int smtc_modem_get_downlink_data(uint8_t *data, uint8_t *length, smtc_modem_dl_metadata_t *about, uint8_t *remaining) {
    if (waiting == 0) return SMTC_MODEM_RC_FAIL;
    *remaining = --waiting;
    about->fport = waiting > 0 ? 100 : 10;
    memcpy(data, "\xA8\x01", *length = 2);
    return SMTC_MODEM_RC_OK;
}

int main(void) {
    report(READING, sizeof READING);
    joined = barred = true;
    report(READING, sizeof READING);
    barred = false;
    report(READING, sizeof READING);
    answers = 9;
    report(READING, sizeof READING);
    waiting = 2;
    on_downlink();
    return 0;
}
