// The header as an Arduino sketch would use it. Exits with 0 if the frame is the format's example.
#include <string.h>

#include "lora_mend.h"

static const lora_mend_settings settings = {
    .profile = LORA_MEND_DENSE, .window = 32, .segments = 1, .parity = 1, .reading_size = 4, .varying = 0, .degree = 0,
};
static uint8_t state[LORA_MEND_STATE_SIZE(32, 4)];

int main() {
    const uint8_t readings[2][4] = {{1, 2, 3, 4}, {10, 11, 12, 13}};
    const uint8_t expected[] = {0x39, 0x0a, 0x01, 10, 11, 12, 13, 0xac, 0x45, 0xe9, 0x8a};
    uint8_t frame[11];
    size_t size = 0;
    if (lora_mend_init(state, sizeof state, &settings, 5) != LORA_MEND_OK) return 1;
    for (const auto &reading : readings) lora_mend_encode(state, sizeof state, reading, 4, frame, sizeof frame, &size);
    return size != sizeof expected || memcmp(frame, expected, size) != 0;
}
