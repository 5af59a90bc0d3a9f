import { createHash, randomUUID } from 'node:crypto';
import type { Service } from '../Endpoint.js';

/** As much of SQS as `lora-mend redrive` uses. */
export class FailureQueue {
  private readonly messages = new Map<string, { body: string; hiddenUntil: number }>();

  get size(): number {
    return this.messages.size;
  }

  add(body: string): void {
    this.messages.set(randomUUID(), { body, hiddenUntil: 0 });
  }

  readonly service: Service = ({ route, body }) => {
    if (!route.startsWith('AmazonSQS.')) return undefined;
    const { MaxNumberOfMessages = 1, VisibilityTimeout = 30, ReceiptHandle } = JSON.parse(body);
    const hide = (id: string): void => {
      const message = this.messages.get(id);
      if (message) message.hiddenUntil = Date.now() + VisibilityTimeout * 1000;
    };
    switch (route) {
      case 'AmazonSQS.ReceiveMessage': {
        const visible = [...this.messages].filter(([, message]) => message.hiddenUntil <= Date.now());
        const Messages = visible.slice(0, MaxNumberOfMessages).map(([id, { body: Body }]) => {
          hide(id);
          return { MessageId: id, ReceiptHandle: id, Body, MD5OfBody: createHash('md5').update(Body).digest('hex') };
        });
        return { body: { Messages } };
      }
      case 'AmazonSQS.ChangeMessageVisibility':
        hide(ReceiptHandle);
        return { body: {} };
      case 'AmazonSQS.DeleteMessage':
        this.messages.delete(ReceiptHandle);
        return { body: {} };
      default:
        return undefined;
    }
  };
}
