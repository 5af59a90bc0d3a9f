export { DareEncoder, type DareEncoderOptions, type DareOptions } from './DareEncoder.js';
export { Decoder, type DecoderOptions } from './Decoder.js';
export { Encoder, type EncoderOptions, type FrameOptions } from './Encoder.js';
export { FrameError, MendError, NewerStateError, SettingsError, StateError } from './errors.js';
export type { History } from './feedback/History.js';
export { DEFAULT_MAX_PER_DAY, type FeedbackOptions } from './feedback/options.js';
export type { FeedbackStatus, FeedbackTrouble } from './feedback/status.js';
export type { Frame } from './formats/Frame.js';
export { parseFrame } from './formats/index.js';
export type { Evidence, LossReason, Lost, Outcome, Output, Received, Recovered } from './outputs.js';
export {
  type CodeOptions,
  DEFAULT_MAX_DELAY,
  DEFAULT_PORT,
  FORMATS,
  type FormatName,
  FRAME_VERSIONS,
  type FrameVersion,
  LIMITS,
  PROFILES,
  type Profile,
  type Shape,
} from './settings.js';
export type { StreamStatus, StreamSummary } from './status.js';
