/* Stands in for the part of LoRaMac-node that the recipe uses. */
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint8_t MaxPossibleApplicationDataSize, CurrentPossiblePayloadSize;
} LoRaMacTxInfo_t;

bool LoRaMacIsBusy(void);
int LoRaMacQueryTxPossible(uint8_t size, LoRaMacTxInfo_t *txInfo);
