// What a setting means in device/lora_mend.h and in the CDK construct.

import type { PlannedCode } from './schemes.js';
import type { Setup } from './setup.js';

/** `LORA_MEND_STATE_SIZE`. */
export function encoderRam({ window }: PlannedCode, { size }: Pick<Setup, 'size'>): number {
  return window * size + Math.ceil(window / 8) + 13;
}

export function cLines(code: PlannedCode, { size, varying }: Setup, frameBytes: number): string {
  return `#include "lora_mend.h"

static const lora_mend_settings settings = {
    .profile = LORA_MEND_${code.profile.toUpperCase()}, .window = ${code.window}, .segments = ${code.segments}, .parity = ${code.parity},
    .reading_size = ${size}, .varying = ${varying ? 1 : 0}, .degree = 0,
};
static uint8_t state[LORA_MEND_STATE_SIZE(${code.window}, ${size})];
static uint8_t frame[${frameBytes}];

/* Once at start-up, with a boot counter from flash or a random number. */
lora_mend_result mend_start(uint32_t boot) {
    return lora_mend_init(state, sizeof state, &settings, boot);
}

/* For each reading; room is what the LoRaWAN stack can send now. Then send *size bytes of frame. */
lora_mend_result mend_encode(const uint8_t *reading, size_t length, size_t room, size_t *size) {
    if (room > sizeof frame) room = sizeof frame;
    return lora_mend_encode(state, sizeof state, reading, length, frame, room, size);
}
`;
}

export function cdkLines({ port, maxDelay }: Setup): string {
  return `import { UplinkRecovery } from 'lora-mend/cdk';

new UplinkRecovery(this, 'Recovery', { ports: [{ port: ${port} }], maxDelay: ${maxDelay} });
`;
}
