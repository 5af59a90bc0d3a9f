// An Uno with LMIC. As there, a send is only queued, and the radio works while the run loop is called.
// A join goes on until it succeeds or LMIC is shut down.
#include "../../expect.h"
#include "Arduino.h"
#include "EEPROM.h"
#include "hal/hal.h"
#include "lmic.h"
#include "world.h"

static unsigned long now;

unsigned long millis() { return now; }

void board_run() {
  setup();
  for (;; world_period()) {
    for (int i = 0; i < 2; i++) loop();
    now += 600000;
    for (int i = 0; i < 2; i++) loop();
  }
}

// Stored inverted, since a new EEPROM reads 0xFF.
EEPROMClass EEPROM;
static uint8_t *cells() { return static_cast<uint8_t *>(world_storage()); }

uint8_t EEPROMClass::read(int idx) { return ~cells()[idx]; }

void EEPROMClass::update(int idx, uint8_t val) {
  if (read(idx) == val || world_storage_fails()) return;
  world_step();
  cells()[idx] = 0;
  world_step();
  cells()[idx] = ~val;
  world_step();
}

lmic_t LMIC;
static bool started, shutDown, joining, queued;
static uint8_t port, length, payload[51];

void os_init() { started = lmic_pins.nss != LMIC_UNUSED_PIN; }
uint16_t os_getRndU2() { return world_random(); }
void LMIC_shutdown() { shutDown = true; }
void LMIC_setDrTxpow(u1_t dr, int8_t) { EXPECT(dr == 0); }

void LMIC_reset() {
  LMIC = lmic_t();
  shutDown = joining = queued = false;
}

bit_t LMIC_selectSubBand(u1_t band) { return band < 8; }
bit_t LMIC_startJoining() { return joining = true; }
bit_t LMIC_queryTxReady() { return !joining && !queued; }

lmic_tx_error_t LMIC_setTxData2_strict(u1_t to, u1_t *data, u1_t dlen, u1_t confirmed) {
  EXPECT(LMIC.devaddr != 0 && !confirmed && dlen <= sizeof payload);
  if (!LMIC_queryTxReady()) return -1;
  if (dlen + world_answers() > world_rate()) return -3;
  memcpy(payload, data, length = dlen);
  port = to;
  queued = true;
  return 0;
}

// LMIC asks for a downlink in spells, each of which ends in a step down. With no step left, it stops asking.
static void send() {
  uint8_t downlink[255];
  const bool asks = LMIC.adrAckReq >= 0 && LMIC.adrAckReq <= LINK_CHECK_DEAD;
  onEvent(EV_TXSTART);
  const bool answered = world_send(LMIC.devaddr, asks, port, payload, length, downlink) >= 0;
  LMIC.txrxFlags = answered ? TXRX_DNW1 : 0;
  LMIC.adrAckReq = answered ? LINK_CHECK_INIT : LMIC.adrAckReq + 1;
  queued = false;
  onEvent(EV_TXCOMPLETE);
  if (LMIC.adrAckReq > LINK_CHECK_DEAD && LMIC.datarate > 0) LMIC.adrAckReq = 0;
}

void os_runloop_once() {
  uint8_t bytes[16];
  EXPECT(started);
  if (shutDown) return;
  if (joining) {
    os_getArtEui(bytes), os_getDevEui(bytes), os_getDevKey(bytes);
    LMIC.devaddr = world_join(-1, world_slowest());
    LMIC.adrAckReq = LINK_CHECK_INIT;
    joining = LMIC.devaddr == 0;
    onEvent(joining ? EV_JOIN_TXCOMPLETE : EV_JOINED);
  } else if (queued) {
    send();
  }
  // LMIC keeps some answers in a buffer, and others as flags.
  const unsigned answers = world_answers();
  LMIC.datarate = world_slowest() - world_spreading_factor();
  LMIC.macRxTimingSetupAns = answers % 2;
  LMIC.dn2Ans = answers == 2 ? 0x87 : 0;
  LMIC.pendMacLen = answers - LMIC.macRxTimingSetupAns - (LMIC.dn2Ans ? 2 : 0);
}
