/* Script on standard input, results on standard output. Buffers have their exact size, so ASan sees any overrun. */
#include <stdio.h>
#include <stdlib.h>

#include "player.h"

static int next_byte(void) {
    return getchar();
}

static void put_char(char c) {
    putchar(c);
}

/* One byte in, so that the buffer is unaligned, and not NULL when it is empty. */
static uint8_t *take(size_t size) {
    uint8_t *bytes = (uint8_t *)malloc(size + 1);
    if (bytes == NULL) abort();
    return bytes + 1;
}

static void give_back(uint8_t *bytes) {
    free(bytes - 1);
}

int main(void) {
    play();
    return 0;
}
