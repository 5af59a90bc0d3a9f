/* Stands in for the guide's feedback sample. A reading is its own frame, and goes out if it fits. */
#include <stdbool.h>
#include <stdio.h>

#include "../expect.h"
#include "lora_mend2_listener.h"

void send_uplink(uint8_t *payload, size_t size);

static void print(const char *what, const uint8_t *bytes, size_t size) {
    printf("%s:", what);
    for (size_t i = 0; i < size; i++) printf("%02x", bytes[i]);
    puts("");
}

static bool mend_send(const uint8_t *reading, size_t length, size_t room) {
    uint8_t frame[51];
    printf("room:%u\n", (unsigned)room);
    memcpy(frame, reading, length);
    send_uplink(frame, length <= room ? length : 0);
    return true;
}

static void mend_receive(const uint8_t *downlink, size_t size) {
    print("downlink", downlink, size);
}

static const uint8_t READING[] = {0x0A, 0xB0, 0xFF};
