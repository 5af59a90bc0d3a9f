// Stands in for the part of MCCI's LMIC that the example uses, set up for US915.
#include <stdint.h>

#define CFG_us915 1

typedef uint8_t u1_t, bit_t;
typedef int lmic_tx_error_t;
enum ev_t { EV_JOINED = 6, EV_TXCOMPLETE = 10, EV_TXSTART = 17, EV_JOIN_TXCOMPLETE = 20 };
enum { TXRX_DNW1 = 1, TXRX_DNW2 = 2, KEEP_TXPOW = -128, LINK_CHECK_INIT = -64, LINK_CHECK_DEAD = 32 };

struct lmic_t {
  uint32_t devaddr;
  int16_t adrAckReq;
  u1_t txrxFlags, datarate, pendMacLen, dn2Ans, macDlChannelAns;
  bit_t macRxTimingSetupAns;
};

extern "C" {
extern lmic_t LMIC;

void os_init();
void os_runloop_once();
uint16_t os_getRndU2();
void LMIC_reset();
void LMIC_shutdown();
void LMIC_setDrTxpow(u1_t dr, int8_t txpow);
bit_t LMIC_selectSubBand(u1_t band);
bit_t LMIC_startJoining();
bit_t LMIC_queryTxReady();
lmic_tx_error_t LMIC_setTxData2_strict(u1_t port, u1_t *data, u1_t dlen, u1_t confirmed);

// The sketch's.
void os_getArtEui(u1_t *buf);
void os_getDevEui(u1_t *buf);
void os_getDevKey(u1_t *buf);
void onEvent(ev_t e);
}
