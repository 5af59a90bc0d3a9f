/* Script in flash, results on the serial port, for an ATmega1284P under simavr. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>

#include "player.h"

typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];

static const uint8_t script[] PROGMEM = {
#include "script.inc"
};
static size_t played;
/* Just enough for the largest vector. The rest of the 16 KB is stack. */
static uint8_t memory[15900], *top = memory;

static int next_byte(void) {
    return played < sizeof script ? pgm_read_byte(&script[played++]) : -1;
}

/* simavr sleeps when the status register is polled, so wait out the character instead. */
static void send(char c) {
    UDR0 = (uint8_t)c;
    __builtin_avr_delay_cycles(200);
}

/* simavr prints whole lines, of limited length. */
static void put_char(char c) {
    static uint8_t column;
    send(c);
    if ((++column & 127) == 0) send('\n');
}

/* Sleep without interrupts ends the simulation. */
static void stop(void) {
    send('\n');
    cli();
    sleep_mode();
}

static uint8_t *take(size_t size) {
    if (size > (size_t)(memory + sizeof memory - top)) stop();
    top += size;
    return top - size;
}

static void give_back(uint8_t *bytes) {
    top = bytes;
}

int main(void) {
    UBRR0 = 0;
    UCSR0B = 1 << TXEN0;
    play();
    stop();
    return 0;
}
