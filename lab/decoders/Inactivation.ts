import type { Equation } from './Arithmetic.js';
import { Echelon } from './Echelon.js';
import { RestartingDecoder } from './RestartingDecoder.js';

const NO_BYTES = new Uint8Array(0);

/**
 * Shokrollahi's inactivation: where message passing halts, an unknown is taken as known and passing goes on. That
 * leaves a small system in the inactive unknowns for Gaussian elimination. Optimal.
 */
export class Inactivation extends RestartingDecoder {
  protected override resolve(equations: readonly Equation[]): void {
    // Most halts solve nothing, which a dry run on the coefficients shows without touching a byte.
    if (this.inactivate(equations.map(({ terms }) => ({ terms: new Map(terms), value: NO_BYTES }))).size === 0) return;
    const solved = this.inactivate(
      equations.map(({ terms, value }) => ({ terms: new Map(terms), value: value.slice() })),
    );
    for (const [unknown, value] of solved) if (!this.solved.has(unknown)) this.restart(unknown, value);
  }

  /** Every unknown that the equations determine. It uses them up. */
  private inactivate(equations: readonly Equation[]): Map<number, Uint8Array> {
    const active = new Map(equations.map((equation) => [equation, new Set(equation.terms.keys())]));
    /** Each gives one unknown as a function of inactive ones. */
    const passed: Equation[] = [];
    for (let next = fewestActive(active); next; next = fewestActive(active)) {
      const [equation, unknowns] = next;
      const unknown = this.mostMentioned(unknowns);
      const passes = unknowns.size === 1;
      if (passes) {
        active.delete(equation);
        passed.push(equation);
      }
      for (const [other, itsUnknowns] of active) {
        if (itsUnknowns.delete(unknown) && passes) this.operations.eliminate(unknown, other, equation);
      }
    }

    const inactive = new Echelon(this.operations);
    for (const equation of active.keys()) inactive.add(equation);
    for (const equation of passed) inactive.reduce(equation);
    const solved = inactive.takeSolved();
    for (const equation of passed) if (equation.terms.size === 1) solved.set(...this.operations.solve(equation));
    return solved;
  }

  /** Inactivating this one brings the most equations nearer to having one unknown. */
  private mostMentioned(unknowns: ReadonlySet<number>): number {
    return [...unknowns].reduce((a, b) => (this.equationsWith(b).size > this.equationsWith(a).size ? b : a));
  }
}

/** The equation with the fewest active unknowns, of those that have any. */
function fewestActive(active: ReadonlyMap<Equation, Set<number>>): [Equation, Set<number>] | undefined {
  let best: [Equation, Set<number>] | undefined;
  for (const entry of active) if (entry[1].size > 0 && (!best || entry[1].size < best[1].size)) best = entry;
  return best;
}
