/* Arduino looks for a library in src/ only. */
#include "../device/lora_mend_rejoin.c"
