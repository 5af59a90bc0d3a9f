// The flags and JSON of feedback, which `plan` and `simulate` share.

import { Option } from 'commander';
import { MAX_PER_DAY } from '../../codec/feedback/Budget.js';
import { MAX_HISTORY } from '../../codec/feedback/downlink.js';
import type { Row } from '../../planner/compare.js';
import type { PlannedLoop } from '../../planner/feedback.js';
import { feedbackOf } from '../../planner/setup.js';
import { integer, share } from '../options.js';

export function feedbackOptions(): Option[] {
  const { maxPerDay, history, downlinkLoss } = feedbackOf({});
  return [
    new Option('--downlinks <N>', `the most downlinks in any 24 hours (default: ${maxPerDay})`).argParser(
      integer(1, MAX_PER_DAY),
    ),
    new Option('--history <N>', `readings that the device keeps (default: ${history})`).argParser(
      integer(1, MAX_HISTORY),
    ),
    new Option(
      '--downlink-loss <share>',
      `share of downlinks lost, or "uplink" for as many as uplinks (default: ${downlinkLoss})`,
    ).argParser((text) => (text === 'uplink' ? text : share(text))),
  ];
}

export function feedbackJson(loop: PlannedLoop, usage: NonNullable<Row['feedback']>): object {
  return {
    downlinksPerDay: usage.downlinksPerDay,
    gatewayDeafMsPerDay: usage.deafPerDay,
    history: loop.history,
    historyBytes: usage.historyBytes,
    meanFrameBytes: usage.meanFrameBytes,
    longestFrameBytes: usage.longestFrame,
    maxFrameBytes: loop.room,
    maxDownlinkBytes: loop.downlinkSize,
    meanAirtimeMs: usage.airtime,
    resentShare: usage.resent,
    oldestResent: usage.oldestResent,
    intervalSeconds: loop.interval / 1000,
  };
}
