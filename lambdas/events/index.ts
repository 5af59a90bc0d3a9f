export type { LossReason } from '../../codec/outputs.js';
export { eventSchema } from './schema.js';
export * from './types.js';
