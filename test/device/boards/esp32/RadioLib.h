// Stands in for the part of RadioLib that the example uses: of version 8, or of 7 if the compiler is told so.
#include "Arduino.h"

#ifndef RADIOLIB_VERSION_MAJOR
#define RADIOLIB_VERSION_MAJOR 8
#endif
#define RADIOLIB_ERR_NONE 0
#define RADIOLIB_LORAWAN_SESSION_RESTORED (-1117)
#define RADIOLIB_LORAWAN_NEW_SESSION (-1118)
#if RADIOLIB_VERSION_MAJOR == 8
#define RADIOLIB_LORAWAN_PERSISTENCE_BUF_SIZE 16
#else
#define RADIOLIB_LORAWAN_NONCES_BUF_SIZE 16
#endif
#define RADIOLIB_LORAWAN_UPLINK 0
#define RADIOLIB_LORAWAN_SESSION_BUF_SIZE 448
#define RADIOLIB_LORAWAN_MAX_PAYLOAD_SIZE 242

struct Module {
  Module(uint32_t, uint32_t, uint32_t, uint32_t) {}
};

struct ConfigLoRa_t {};

struct PhysicalLayer {};

struct SX1262 : PhysicalLayer {
  SX1262(Module *) {}
  int16_t begin(const ConfigLoRa_t &config);
  int16_t sleep();
};

struct LoRaWANBand_t {
  struct {
    struct {
      struct {
        uint8_t spreadingFactor;
      } lora;
    } dr;
  } dataRates[6];
};
extern const LoRaWANBand_t EU868;

struct LoRaWANEvent_t {
  uint8_t fPort;
};

typedef void (*BufferCb_t)(uint8_t *buffer, size_t size);

class LoRaWANNode {
 public:
  LoRaWANNode(PhysicalLayer *, const LoRaWANBand_t *region, uint8_t = 0) : band(region) {}
  int16_t beginOTAA(uint64_t joinEUI, uint64_t devEUI, const uint8_t *nwkKey, const uint8_t *appKey);
#if RADIOLIB_VERSION_MAJOR == 8
  void setCallbackStorePersistence(BufferCb_t callback) { storePersistence = callback; }
  void setCallbackRestorePersistence(BufferCb_t callback) { restorePersistence = callback; }
  void setCallbackStoreSession(BufferCb_t callback) { storeSession = callback; }
  void setCallbackRestoreSession(BufferCb_t callback) { restoreSession = callback; }
  int16_t loadBuffers();
#else
  uint8_t *getBufferNonces();
  uint8_t *getBufferSession();
  int16_t setBufferNonces(const uint8_t *persistentBuffer);
  int16_t setBufferSession(const uint8_t *persistentBuffer);
#endif
  void clearSession();
  int16_t setDatarate(uint8_t drUp);
  int16_t activateOTAA();
  unsigned long getLastToA();
  uint8_t getMacUplinkLen();
  uint8_t getMaxPayloadLen();
  int16_t sendReceive(const uint8_t *dataUp, size_t lenUp, uint8_t fPort, uint8_t *dataDown, size_t *lenDown,
                      bool isConfirmed = false, LoRaWANEvent_t *eventUp = NULL, LoRaWANEvent_t *eventDown = NULL);

 protected:
  const LoRaWANBand_t *band;
  struct {
    uint8_t dr;
  } channels[1] = {};
  uint8_t nbTrans = 1;

 private:
  BufferCb_t storePersistence = NULL, restorePersistence = NULL, storeSession = NULL, restoreSession = NULL;
};
