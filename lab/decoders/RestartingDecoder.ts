import { SettingsError } from '../../codec/index.js';
import type { Equation } from './Arithmetic.js';
import { MessagePassing } from './MessagePassing.js';

/** These decoders start afresh at every halt, so one more frame would take seconds beyond this. */
const MAX_UNKNOWNS = 1024;

/** Message passing made optimal: where it halts, a stronger method looks for every unknown that is determined. */
export abstract class RestartingDecoder extends MessagePassing {
  /** Calls `restart` until no unknown that the equations determine is left. Restarting changes the equations. */
  protected abstract resolve(equations: readonly Equation[], unknowns: readonly number[]): void;

  protected override absorb(equations: readonly Equation[]): ReadonlyMap<number, Uint8Array> {
    super.absorb(equations);
    // Only what is connected to a change can have become solvable. A Set's iterator also visits what is added.
    const halted = new Set([...this.changed].filter((equation) => equation.terms.size > 0));
    const unknowns = new Set<number>();
    for (const equation of halted) {
      for (const unknown of equation.terms.keys()) {
        if (unknowns.has(unknown)) continue;
        unknowns.add(unknown);
        for (const neighbour of this.equationsWith(unknown)) halted.add(neighbour);
      }
    }
    if (unknowns.size > MAX_UNKNOWNS) {
      throw new SettingsError(
        `this decoder takes at most ${MAX_UNKNOWNS} unknowns at once and has ${unknowns.size}; lower the longest delay`,
      );
    }
    if (halted.size > 1) this.resolve([...halted], [...unknowns]);
    return this.solved;
  }

  /** Spends one equation to rid the others of the unknown. Dropping them all would lose what they say of the rest. */
  protected override forget(unknown: number): void {
    const [shortest, ...others] = [...this.equationsWith(unknown)].sort((a, b) => a.terms.size - b.terms.size);
    super.forget(unknown);
    for (const equation of others) {
      this.operations.eliminate(unknown, equation, shortest);
      this.link(equation);
    }
  }
}
