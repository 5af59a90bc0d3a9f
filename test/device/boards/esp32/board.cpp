// An ESP32 with RadioLib. As there, a session is only taken up after the nonces that it was made with,
// and nothing keeps the duty cycle or joins again by itself.
#include "../../expect.h"
#include "Preferences.h"
#include "RadioLib.h"
#include "bootloader_random.h"
#include "esp_random.h"
#include "esp_sleep.h"
#include "world.h"

struct Item {
  char key[16];
  uint8_t value[32];
  size_t size;
};

struct Storage {
  Item items[4];
  int32_t nextCounter;  // the network's, to catch a session that has gone back
};

static Storage &storage() { return *static_cast<Storage *>(world_storage()); }

void board_run() { setup(); }

HardwareSerial Serial;
static bool noisy, timerSet;

void bootloader_random_enable() { noisy = true; }
void bootloader_random_disable() { noisy = false; }
uint32_t esp_random() { return noisy ? world_random() : 4; }

int esp_sleep_enable_timer_wakeup(uint64_t time_in_us) {
  timerSet = time_in_us == 600000000;
  return 0;
}

void esp_deep_sleep_start() {
  EXPECT(timerSet && !noisy);
  world_deep_sleep();
}

static Item &itemFor(const char *key) {
  Item *item = storage().items;
  while (item->size > 0 && strcmp(item->key, key) != 0) item++;
  return *item;
}

bool Preferences::begin(const char *, bool, const char *) { return started = true; }
void Preferences::end() { started = false; }

size_t Preferences::putBytes(const char *key, const void *value, size_t len) {
  world_step();
  if (!started || world_storage_fails()) return 0;
  Item &item = itemFor(key);
  strcpy(item.key, key);
  memcpy(item.value, value, item.size = len);
  world_step();
  return len;
}

size_t Preferences::getBytes(const char *key, void *buf, size_t maxLen) {
  const Item &item = itemFor(key);
  if (!started || item.size > maxLen) return 0;
  memcpy(buf, item.value, item.size);
  return item.size;
}

size_t Preferences::putUInt(const char *key, uint32_t value) { return putBytes(key, &value, sizeof value); }

uint32_t Preferences::getUInt(const char *key, uint32_t defaultValue) {
  getBytes(key, &defaultValue, sizeof defaultValue);
  return defaultValue;
}

const LoRaWANBand_t EU868 = {{{{{12}}}, {{{11}}}, {{{10}}}, {{{9}}}, {{{8}}}, {{{7}}}}};
enum { NOT_JOINED = -1101, NO_JOIN_ACCEPT = -1116, SESSION_DISCARDED = -1120, TOO_LONG = -4, TX_TIMEOUT = -5 };
enum { JOINED_WITH, NUMBER, COUNTER };
static int32_t nonces[4], session[RADIOLIB_LORAWAN_SESSION_BUF_SIZE / 4];
static bool radioOn, hasKeys, restored, active, joinsSlowly;

int16_t SX1262::begin(const ConfigLoRa_t &) {
  world_step();
  radioOn = true;
  return RADIOLIB_ERR_NONE;
}

int16_t SX1262::sleep() {
  radioOn = false;
  return RADIOLIB_ERR_NONE;
}

int16_t LoRaWANNode::beginOTAA(uint64_t, uint64_t, const uint8_t *, const uint8_t *appKey) {
  hasKeys = appKey != nullptr;
  nonces[0] = 0;
  clearSession();
  return RADIOLIB_ERR_NONE;
}

void LoRaWANNode::clearSession() {
  memset(session, 0, sizeof session);
  restored = active = joinsSlowly = false;
}

int16_t LoRaWANNode::setDatarate(uint8_t drUp) {
  joinsSlowly = drUp == 0;
  return RADIOLIB_ERR_NONE;
}

template <size_t count>
static void call(BufferCb_t callback, int32_t (&buffer)[count]) {
  if (callback != nullptr) callback(reinterpret_cast<uint8_t *>(buffer), sizeof buffer);
}

static int16_t takeSession() {
  EXPECT(hasKeys);
  restored = session[JOINED_WITH] != 0 && session[JOINED_WITH] == nonces[0];
  return restored ? RADIOLIB_ERR_NONE : SESSION_DISCARDED;
}

#if RADIOLIB_VERSION_MAJOR == 8
int16_t LoRaWANNode::loadBuffers() {
  call(restorePersistence, nonces);
  call(restoreSession, session);
  return takeSession();
}
#else
uint8_t *LoRaWANNode::getBufferNonces() { return reinterpret_cast<uint8_t *>(nonces); }
uint8_t *LoRaWANNode::getBufferSession() { return reinterpret_cast<uint8_t *>(session); }

int16_t LoRaWANNode::setBufferNonces(const uint8_t *persistentBuffer) {
  memcpy(nonces, persistentBuffer, sizeof nonces);
  return RADIOLIB_ERR_NONE;
}

int16_t LoRaWANNode::setBufferSession(const uint8_t *persistentBuffer) {
  memcpy(session, persistentBuffer, sizeof session);
  return takeSession();
}
#endif

int16_t LoRaWANNode::activateOTAA() {
  EXPECT(radioOn && hasKeys && !active);
  if (!restored) {
    const int32_t nonce = nonces[0]++;
    call(storePersistence, nonces);
    session[NUMBER] = world_join(nonce, joinsSlowly ? world_slowest() : 9);
    if (session[NUMBER] == 0) return NO_JOIN_ACCEPT;
    session[JOINED_WITH] = nonces[0];
    session[COUNTER] = storage().nextCounter = 0;
  }
  active = true;
  channels[RADIOLIB_LORAWAN_UPLINK].dr = 12 - world_spreading_factor();
  nbTrans = world_transmissions();
  return restored ? RADIOLIB_LORAWAN_SESSION_RESTORED : RADIOLIB_LORAWAN_NEW_SESSION;
}

unsigned long LoRaWANNode::getLastToA() { return world_last_airtime(); }
uint8_t LoRaWANNode::getMacUplinkLen() { return world_answers(); }
uint8_t LoRaWANNode::getMaxPayloadLen() { return world_rate() - world_answers(); }

int16_t LoRaWANNode::sendReceive(const uint8_t *dataUp, size_t lenUp, uint8_t fPort, uint8_t *dataDown, size_t *lenDown,
                                 bool isConfirmed, LoRaWANEvent_t *, LoRaWANEvent_t *eventDown) {
  EXPECT(radioOn && dataUp != nullptr && !isConfirmed);
  if (!active) return NOT_JOINED;
  if (lenUp > getMaxPayloadLen()) return TOO_LONG;
  EXPECT(session[COUNTER] >= storage().nextCounter);
  storage().nextCounter = ++session[COUNTER];
  const int size = world_send(session[NUMBER], world_adr_asks(), fPort, dataUp, lenUp, dataDown);
  call(storeSession, session);
  if (size < 0) return size == WORLD_RADIO_FAILS ? TX_TIMEOUT : 0;
  *lenDown = size;
  if (eventDown != nullptr) eventDown->fPort = size > 0 ? fPort : 0;
  return 1;
}
