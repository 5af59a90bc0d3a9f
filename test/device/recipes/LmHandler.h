/* Stands in for the part of ST's LmHandler that the recipe uses. */
#include <stdbool.h>
#include <stdint.h>

typedef enum { LORAMAC_HANDLER_RESET, LORAMAC_HANDLER_SET } LmHandlerFlagStatus_t;
typedef enum { LORAMAC_HANDLER_UNCONFIRMED_MSG, LORAMAC_HANDLER_CONFIRMED_MSG } LmHandlerMsgTypes_t;

typedef struct {
    uint8_t Port, BufferSize, *Buffer;
} LmHandlerAppData_t;

LmHandlerFlagStatus_t LmHandlerJoinStatus(void);
int LmHandlerSend(LmHandlerAppData_t *appData, LmHandlerMsgTypes_t isTxConfirmed, bool allowDelayedTx);
