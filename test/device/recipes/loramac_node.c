/* The recipe for LoRaMac-node: without a session, while busy, with room, with too little, and with downlinks. */
#include "sample.h"

#include "recipe.inc"

static bool joined, busy;
static uint8_t answers;

LmHandlerFlagStatus_t LmHandlerJoinStatus(void) {
    return joined ? LORAMAC_HANDLER_SET : LORAMAC_HANDLER_RESET;
}

bool LoRaMacIsBusy(void) {
    return busy;
}

int LoRaMacQueryTxPossible(uint8_t size, LoRaMacTxInfo_t *txInfo) {
    *txInfo = (LoRaMacTxInfo_t){(uint8_t)(11 - answers), 11};
    return size > 11 - answers;
}

int LmHandlerSend(LmHandlerAppData_t *appData, LmHandlerMsgTypes_t isTxConfirmed, bool allowDelayedTx) {
    EXPECT(appData->Port == 10 && isTxConfirmed == LORAMAC_HANDLER_UNCONFIRMED_MSG && !allowDelayedTx);
    print("uplink", appData->Buffer, appData->BufferSize);
    return 0;
}

int main(void) {
    uint8_t bytes[] = {0xA8, 0x01};
    report(READING, sizeof READING);
    joined = busy = true;
    report(READING, sizeof READING);
    busy = false;
    report(READING, sizeof READING);
    answers = 9;
    report(READING, sizeof READING);
    on_downlink(NULL);
    on_downlink(&(LmHandlerAppData_t){100, 1, bytes});
    on_downlink(&(LmHandlerAppData_t){10, 2, bytes});
    return 0;
}
