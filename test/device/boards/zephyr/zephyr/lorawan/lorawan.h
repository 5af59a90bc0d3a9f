/* Stands in for the part of Zephyr's header that the example uses. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LW_RECV_PORT_ANY UINT16_MAX

enum lorawan_act_type { LORAWAN_ACT_OTAA, LORAWAN_ACT_ABP };
enum lorawan_message_type { LORAWAN_MSG_UNCONFIRMED, LORAWAN_MSG_CONFIRMED };
enum lorawan_channels_mask_size { LORAWAN_CHANNELS_MASK_SIZE_US915 = 6 };

struct lorawan_join_otaa {
    uint8_t *join_eui, *nwk_key, *app_key;
    uint16_t dev_nonce;
};

struct lorawan_join_config {
    struct lorawan_join_otaa otaa;
    uint8_t *dev_eui;
    enum lorawan_act_type mode;
};

struct lorawan_downlink_cb {
    uint16_t port;
    void (*cb)(uint8_t port, uint8_t flags, int16_t rssi, int8_t snr, uint8_t len, const uint8_t *data);
};

int lorawan_start(void);
void lorawan_register_downlink_callback(struct lorawan_downlink_cb *cb);
void lorawan_enable_adr(bool enable);
int lorawan_set_channels_mask(uint16_t *channels_mask, size_t channels_mask_size);
int lorawan_join(const struct lorawan_join_config *config);
int lorawan_send(uint8_t port, uint8_t *data, uint8_t len, enum lorawan_message_type type);
void lorawan_get_payload_sizes(uint8_t *max_next_payload_size, uint8_t *max_payload_size);
