import { messageOf } from '../../errors.js';
import type { Service } from '../Endpoint.js';
import type { FailureQueue } from './FailureQueue.js';

type Invoke = (event: unknown) => Promise<void>;

/** Lambda's synchronous `Invoke`. A function's error comes back inside a 200. */
export function lambdaInvoke(functionName: string, invoke: Invoke): Service {
  return ({ route, body }) => {
    if (route !== `/2015-03-31/functions/${functionName}/invocations`) return undefined;
    return invoke(JSON.parse(body)).then(
      () => ({ body: 'null' }),
      (error: Error) => ({
        headers: { 'x-amz-function-error': 'Unhandled' },
        body: { errorType: error.name, errorMessage: error.message },
      }),
    );
  };
}

/** A publish to the rule's own topic: answered at once, tried three times without Lambda's pauses, then queued. */
export function iotPublish(ruleName: string, invoke: Invoke, queue: FailureQueue): Service {
  return ({ route, body }) => {
    if (!route.startsWith('/topics/')) return undefined;
    // The real service also accepts a message for a topic that no rule hears.
    if (decodeURIComponent(route.split('?')[0]) !== `/topics/$aws/rules/${ruleName}`) return { body: {} };
    const requestPayload: unknown = JSON.parse(body);
    const attempt = (): Promise<void> => invoke(requestPayload);
    attempt()
      .catch(attempt)
      .catch(attempt)
      .catch((error) =>
        queue.add(JSON.stringify({ requestPayload, responsePayload: { errorMessage: messageOf(error) } })),
      );
    return { body: {} };
  };
}
