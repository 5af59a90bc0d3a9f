/* Plays a script from script.js through the encoder. The including file supplies the input, output and memory. */
#include "lora_mend.h"

#include <string.h>

static int next_byte(void); /* negative at the end */
static void put_char(char c);
static uint8_t *take(size_t size);
static void give_back(uint8_t *bytes);

static uint8_t next(void) {
    return (uint8_t)next_byte();
}

static void put_hex(uint8_t byte) {
    put_char("0123456789abcdef"[byte >> 4]);
    put_char("0123456789abcdef"[byte & 15]);
}

static void put_error(lora_mend_result result) {
    put_char('E');
    put_char((char)('0' - (int)result));
}

static void step(uint8_t *state, size_t state_size) {
    const uint8_t parity = next(), room = next(), length = next();
    uint8_t *reading = take(length), *frame = take(room);
    size_t size = 0;
    for (unsigned i = 0; i < length; i++) reading[i] = next();
    memset(frame, 0xA5, room);
    lora_mend_result result = lora_mend_set_parity(state, state_size, parity);
    if (result == LORA_MEND_OK) result = lora_mend_encode(state, state_size, reading, length, frame, room, &size);
    if (result != LORA_MEND_OK) put_error(result);
    for (size_t i = 0; i < size; i++) put_hex(frame[i]);
    put_char(';');
    give_back(frame);
    give_back(reading);
}

static void play(void) {
    for (int profile; (profile = next_byte()) >= 0;) {
        lora_mend_settings settings;
        settings.profile = (uint8_t)profile;
        settings.window = next();
        settings.segments = next();
        settings.parity = 0;
        settings.reading_size = next();
        settings.varying = next();
        settings.degree = next();
        uint32_t boot = 0;
        for (unsigned i = 0; i < 4; i++) boot = boot << 8 | next();

        const size_t state_size = LORA_MEND_STATE_SIZE(settings.window, settings.reading_size);
        uint8_t *state = take(state_size);
        memset(state, 0xA5, state_size);
        const lora_mend_result result = lora_mend_init(state, state_size, &settings, boot);
        if (result != LORA_MEND_OK) put_error(result);
        while (next()) step(state, state_size);
        give_back(state);
    }
}
