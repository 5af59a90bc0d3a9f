/* The recipe for an AT modem, for one reading. The arguments are the modem's lines, and then it falls silent. */
#include "sample.h"

#include "recipe.inc"

static char **lines;

void modem_command(const char *text) {
    puts(text);
}

bool modem_line(char *to, size_t size) {
    return *lines != NULL && snprintf(to, size, "%s", *lines++) >= 0;
}

int main(int argc, char **argv) {
    (void)argc;
    lines = argv + 1;
    report(READING, sizeof READING);
    return 0;
}
