import { checkInteger } from '../errors.js';
import { MAX_PER_DAY } from './Budget.js';
import { MAX_DOWNLINK_SIZE, MIN_DOWNLINK_SIZE } from './downlink.js';

export interface FeedbackOptions {
  /** The most downlinks in any 24 hours, from 1 to 48. @default 4 */
  readonly maxPerDay?: number;
  /** The most bytes of a downlink, from 11 to 51. AS923 with a dwell limit needs 11. @default 51 */
  readonly maxSize?: number;
}

export const DEFAULT_MAX_PER_DAY = 4;

export function resolveFeedback({ maxPerDay, maxSize }: FeedbackOptions): Required<FeedbackOptions> {
  return {
    maxPerDay: checkInteger('feedback.maxPerDay', maxPerDay ?? DEFAULT_MAX_PER_DAY, 1, MAX_PER_DAY),
    maxSize: checkInteger('feedback.maxSize', maxSize ?? MAX_DOWNLINK_SIZE, MIN_DOWNLINK_SIZE, MAX_DOWNLINK_SIZE),
  };
}
