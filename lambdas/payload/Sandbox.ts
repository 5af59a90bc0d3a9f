import { Script } from 'node:vm';
import variant from '@jitl/quickjs-singlefile-cjs-release-sync';
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSSyncVariant,
  type QuickJSWASMModule,
} from 'quickjs-emscripten-core';

/** In pages of 64 KB. It bounds the whole engine, since QuickJS's own limit does not add up allocations in this build. */
const MEMORY = { initial: 256, maximum: 768 };
const STACK_BYTES = 128 << 10;
/** QuickJS asks whether to go on about every 10,000 steps. Counting these gives the same verdict on any machine. */
const MAX_POLLS = 300;
/** For time spent inside one step, such as a regular expression or a huge string. */
const MAX_MILLISECONDS = 2000;

declare const WebAssembly: { Memory: new (limits: typeof MEMORY) => never };

// Node's watchdog can stop any code that runs beneath a script, WebAssembly included.
const GUARDED = new Script('run()');

/** Runs users' scripts in QuickJS, where they can reach nothing of the function, and can exhaust neither time nor memory. */
export class Sandbox {
  private constructor(private engine: QuickJSWASMModule | undefined) {}

  static async create(): Promise<Sandbox> {
    // Node and bundlers disagree on what the default import of a CommonJS module is.
    const build = (variant.default ?? variant) as QuickJSSyncVariant;
    const wasmMemory = new WebAssembly.Memory(MEMORY);
    return new Sandbox(await newQuickJSWASMModuleFromVariant(newVariant(build, { wasmMemory })));
  }

  /** False once a script had to be stopped from outside, which leaves the engine's memory in no known state. */
  get usable(): boolean {
    return this.engine !== undefined;
  }

  /** Runs the scripts in one fresh context, and returns the text that the last one ends with. Throws their errors. */
  run(scripts: readonly (readonly [name: string, source: string])[]): string {
    const { engine } = this;
    if (!engine) throw new Error('skipped, since the script had to be stopped on another reading');
    let result: { text: string } | { problem: string };
    try {
      result = GUARDED.runInNewContext({ run: () => evaluate(engine, scripts) }, { timeout: MAX_MILLISECONDS });
    } catch (error) {
      this.engine = undefined;
      const timedOut = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      throw new Error(timedOut ? 'the script ran for too long' : `the script overwhelmed its engine: ${error}`);
    }
    if ('problem' in result) throw new Error(result.problem);
    return result.text;
  }
}

function evaluate(
  engine: QuickJSWASMModule,
  scripts: readonly (readonly [string, string])[],
): { text: string } | { problem: string } {
  let polls = 0;
  const runtime = engine.newRuntime({
    maxStackSizeBytes: STACK_BYTES,
    interruptHandler: () => ++polls > MAX_POLLS,
  });
  const context = runtime.newContext();
  let result: { text: string } | { problem: string } = { text: '' };
  for (const [name, source] of scripts) {
    if ('text' in result) result = evaluateOne(context, name, source);
  }
  context.dispose();
  runtime.dispose();
  return polls > MAX_POLLS ? { problem: 'the script ran for too long' } : result;
}

function evaluateOne(context: QuickJSContext, name: string, source: string): { text: string } | { problem: string } {
  const { value, error } = context.evalCode(source, name, { type: 'global' }) as Partial<
    Record<'value' | 'error', ReturnType<QuickJSContext['newObject']>>
  >;
  const text = (value ?? error)?.consume((handle) =>
    error || context.typeof(handle) === 'string' ? context.getString(handle) : '',
  );
  return error ? { problem: text || 'the script failed without a message' } : { text: text ?? '' };
}
