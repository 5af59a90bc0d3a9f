/* Prints what lora_mend_airtime.h and lora_mend_rejoin.h give, for radio.test.js to judge. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lora_mend_airtime.h"
#include "lora_mend_rejoin.h"

static uint32_t number(const char *text) {
    return (uint32_t)strtoul(text, NULL, 10);
}

/* `room <spreading factor> <milliseconds>...`: the room within each of those budgets. */
static void rooms(int count, char **args) {
    for (int i = 1; i < count; i++) printf("%u\n", (unsigned)lora_mend_airtime_room(number(args[i]), number(args[0])));
}

/* `joins <joined> <first clock> <interval> <calls> <the call that follows a downlink>`: the calls that join. */
static void joins(char **args) {
    lora_mend_rejoin rejoin = {0, 0, 0};
    for (uint32_t call = 0; call < number(args[3]); call++) {
        if (call == number(args[4])) lora_mend_rejoin_heard(&rejoin);
        const uint32_t seconds = number(args[1]) + call * number(args[2]);
        if (lora_mend_rejoin_due(&rejoin, (int)number(args[0]), seconds)) printf("%lu\n", (unsigned long)call);
    }
}

int main(int argc, char **argv) {
    if (strcmp(argv[1], "room") == 0) rooms(argc - 2, argv + 2);
    if (strcmp(argv[1], "joins") == 0) joins(argv + 2);
    return 0;
}
