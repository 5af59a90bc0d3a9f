/* Stands in for the part of LoRa Basics Modem that the recipe uses. */
#include <stdbool.h>
#include <stdint.h>

#define SMTC_MODEM_MAX_LORAWAN_PAYLOAD_LENGTH 242

enum { SMTC_MODEM_RC_OK, SMTC_MODEM_RC_FAIL };

typedef struct {
    uint8_t fport;
} smtc_modem_dl_metadata_t;

int smtc_modem_get_duty_cycle_status(uint8_t stack_id, int32_t *duty_cycle_status_ms);
int smtc_modem_get_next_tx_max_payload(uint8_t stack_id, uint8_t *tx_max_payload_size);
int smtc_modem_request_uplink(uint8_t stack_id, uint8_t port, bool confirmed, const uint8_t *payload, uint8_t length);
int smtc_modem_get_downlink_data(uint8_t *data, uint8_t *length, smtc_modem_dl_metadata_t *about, uint8_t *remaining);
