import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { EventBus, type IEventBus } from 'aws-cdk-lib/aws-events';
import { Topic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { checkInteger } from '../codec/errors.js';
import { DEFAULT_PORT } from '../codec/settings.js';
import { fail } from './fail.js';
import { MAX_RETENTION_DAYS } from './handlerSettings.js';
import type { PortOptions, UplinkRecoveryProps } from './props.js';

/** The construct's props from cdk.json and `cdk -c key=value`. Values pass as they are, for the construct to check. */
export function propsFromContext(scope: Construct): UplinkRecoveryProps {
  const text = (key: string): string | undefined => {
    const value: unknown = scope.node.tryGetContext(key) ?? undefined;
    return value === undefined || typeof value === 'string' ? value : fail(key, 'text', value);
  };
  const value = <T>(key: string): T | undefined =>
    fromText(scope.node.tryGetContext(key) ?? undefined) as T | undefined;
  const list = <T>(key: string): T[] | undefined => {
    const found = value<unknown>(key);
    const items = typeof found === 'string' ? found.split(',').map((item) => fromText(item.trim())) : [found].flat();
    return found === undefined ? undefined : (items as T[]);
  };

  const [table, bus, topicArn] = [text('table'), text('eventBus'), text('alarmTopicArn')];
  const days = value<number>('retentionDays');
  const keep = value<unknown>('keepOnDelete') ?? true;
  if (typeof keep !== 'boolean') fail('keepOnDelete', 'true or false', keep);
  if (topicArn !== undefined && !/^arn:[\w-]+:sns:[\w-]+:\d{12}:[\w-]+$/.test(topicArn)) {
    fail('alarmTopicArn', 'the ARN of a standard SNS topic', topicArn);
  }
  if (table !== undefined && !/^[\w.-]{3,255}$/.test(table)) fail('table', "a table's name", table);
  const feedback = value<unknown>('feedback');
  const ports = list<PortOptions | number>('ports') ?? (feedback === undefined ? undefined : [DEFAULT_PORT]);
  if (feedback !== undefined && typeof feedback !== 'boolean' && !isObject(feedback)) {
    fail('feedback', 'true, false or an object such as { "maxPerDay": 4 }', feedback);
  }
  return {
    ports: ports?.map((port) => withFeedback(typeof port === 'object' ? port : { port }, feedback)),
    maxDelay: value('maxDelay'),
    retention:
      days === undefined ? undefined : Duration.days(checkInteger('retentionDays', days, 1, MAX_RETENTION_DAYS)),
    storeReceived: value('storeReceived'),
    publishReceived: value('publishReceived'),
    table: table === undefined ? undefined : Table.fromTableName(scope, 'GivenTable', table),
    eventBus: bus === undefined ? undefined : importBus(scope, bus),
    wirelessDestination: value('wirelessDestination'),
    destinationName: text('destinationName'),
    skipRegionCheck: value('skipRegionCheck'),
    forwardUplinks: value('forwardUplinks'),
    forwardTopic: text('forwardTopic'),
    topicFilters: list('topicFilters'),
    alarmTopic: topicArn === undefined ? undefined : Topic.fromTopicArn(scope, 'AlarmTopic', topicArn),
    timeIndex: value('timeIndex'),
    lossAlarmPercent: value('lossAlarmPercent'),
    lossAlarmMinUplinks: value('lossAlarmMinUplinks'),
    downlinkAlarmPercent: value('downlinkAlarmPercent'),
    downlinkAlarmMinDownlinks: value('downlinkAlarmMinDownlinks'),
    dashboard: value('dashboard'),
    memorySizeMiB: value('memorySizeMiB'),
    logRetention: value('logRetentionDays'),
    removalPolicy: keep ? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE : RemovalPolicy.DESTROY,
  };
}

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * A port with its own `feedback` laid over the one that is `shared` by all. In JSON, `true` and `false` read better than
 * `{}` and leaving it out. A `false` in either place turns it off.
 */
function withFeedback(port: PortOptions, shared: unknown): PortOptions {
  if (!isObject(port)) return port;
  const own: unknown = port.feedback;
  if (own === false || shared === false) return { ...port, feedback: undefined };
  const follows = own === undefined ? shared !== undefined && port.format !== 'dare' : own === true || isObject(own);
  return follows ? { ...port, feedback: { ...Object(shared), ...Object(own) } } : port;
}

/** The command line gives every value as text. */
function fromText(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

function importBus(scope: Construct, bus: string): IEventBus {
  const [, arn] =
    /^(arn:[\w-]+:events:[\w-]+:\d{12}:event-bus\/)?[\w.-]{1,256}$/.exec(bus) ??
    fail('eventBus', "a bus's name or ARN", bus);
  return arn ? EventBus.fromEventBusArn(scope, 'GivenBus', bus) : EventBus.fromEventBusName(scope, 'GivenBus', bus);
}
