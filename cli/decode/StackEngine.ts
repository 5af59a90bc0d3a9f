import type { MendEvent } from '../../lambdas/events/types.js';
import { LocalStack } from '../local/LocalStack.js';
import type { DecodeOptions, Engine } from './Engine.js';

/** Decodes by invoking the bundle in the local stack, and collecting what it puts on the bus. */
export class StackEngine implements Engine {
  /** Set this to take the events that {@link process} would return. */
  onEvent: (event: MendEvent) => void = (event) => this.events.push(event);
  private readonly events: MendEvent[] = [];

  private constructor(readonly stack: LocalStack) {}

  static async start({ port, format, codec, maxDelay }: DecodeOptions, listenPort?: number): Promise<StackEngine> {
    const recovery = { ports: [{ port, format, payloadCodec: codec }], maxDelay };
    const engine: StackEngine = new StackEngine(
      await LocalStack.start({ recovery, listenPort, onEvent: (event) => engine.onEvent(event) }),
    );
    return engine;
  }

  async process(message: unknown): Promise<readonly MendEvent[]> {
    await this.stack.invoke(message);
    return this.events.splice(0);
  }

  stop(): Promise<void> {
    return this.stack.stop();
  }
}
