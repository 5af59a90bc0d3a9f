/*
 * lora-mend: turns a budget of airtime into room. It needs this file and lora_mend_airtime.c. MIT licence.
 *
 * Resent readings fill whatever room a listener is given, and 51 bytes take 2.8 s at SF12. So where airtime is limited,
 * give it the lesser of the LoRaWAN stack's room and this one.
 */
#ifndef LORA_MEND_AIRTIME_H
#define LORA_MEND_AIRTIME_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * The most bytes, 0..242, that one transmission of an uplink carries within `milliseconds`. MAC answers come out of
 * those bytes. If the stack transmits each uplink several times (NbTrans), divide the budget by that first.
 *
 * This is for LoRa at 125 kHz, and errs on the safe side for wider channels and FSK, but not for LR-FHSS.
 * A `spreading_factor` outside 7..12 counts as the nearer of the two.
 */
size_t lora_mend_airtime_room(uint32_t milliseconds, unsigned spreading_factor);

#ifdef __cplusplus
}
#endif

#endif
