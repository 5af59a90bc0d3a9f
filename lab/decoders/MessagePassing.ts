import type { Equation } from './Arithmetic.js';
import { LabDecoder } from './LabDecoder.js';

const NONE: ReadonlySet<Equation> = new Set();

/** Luby's decoder: solve an equation that has one unknown, put the result into the others, and halt if there is none. */
export class MessagePassing extends LabDecoder {
  /** The Tanner graph: the equations that each unknown is in. */
  private readonly graph = new Map<number, Set<Equation>>();
  /** What the present frame has solved. */
  protected readonly solved = new Map<number, Uint8Array>();
  /** The equations that the present frame has added or changed. */
  protected readonly changed = new Set<Equation>();

  protected override absorb(equations: readonly Equation[]): ReadonlyMap<number, Uint8Array> {
    this.solved.clear();
    this.changed.clear();
    for (const equation of equations) {
      this.link(equation);
      this.changed.add(equation);
    }
    this.peel([...equations]);
    return this.solved;
  }

  protected override forget(unknown: number): void {
    for (const equation of [...this.equationsWith(unknown)]) this.unlink(equation);
  }

  /** Starts the decoder again from an unknown that was solved some other way. */
  protected restart(unknown: number, value: Uint8Array): void {
    this.peel(this.substitute(unknown, value));
  }

  protected equationsWith(unknown: number): ReadonlySet<Equation> {
    return this.graph.get(unknown) ?? NONE;
  }

  protected link(equation: Equation): void {
    for (const unknown of equation.terms.keys()) {
      if (!this.graph.get(unknown)?.add(equation)) this.graph.set(unknown, new Set([equation]));
    }
  }

  protected unlink(equation: Equation): void {
    for (const unknown of equation.terms.keys()) {
      const equations = this.graph.get(unknown);
      if (equations?.delete(equation) && equations.size === 0) this.graph.delete(unknown);
    }
  }

  private peel(queue: Equation[]): void {
    for (const equation of queue) {
      if (equation.terms.size === 1) queue.push(...this.substitute(...this.operations.solve(equation)));
    }
  }

  /** Returns the equations that are left with one unknown. */
  private substitute(unknown: number, value: Uint8Array): Equation[] {
    const ripple: Equation[] = [];
    for (const equation of this.equationsWith(unknown)) {
      const coefficient = equation.terms.get(unknown) ?? 0;
      equation.terms.delete(unknown);
      if (equation.terms.size === 0) continue;
      this.operations.addSymbol(equation.value, value, coefficient);
      this.changed.add(equation);
      if (equation.terms.size === 1) ripple.push(equation);
    }
    this.graph.delete(unknown);
    this.solved.set(unknown, value);
    return ripple;
  }
}
