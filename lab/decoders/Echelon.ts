import type { Arithmetic, Equation } from './Arithmetic.js';

/** Equations in reduced echelon form. Each row's pivot is its oldest unknown, and is in no other row. */
export class Echelon {
  /** By pivot. */
  readonly rows = new Map<number, Equation>();

  constructor(private readonly arithmetic: Arithmetic) {}

  /** Rids the equation of every pivot. */
  reduce(equation: Equation): void {
    for (const unknown of [...equation.terms.keys()]) {
      const row = this.rows.get(unknown);
      if (row) this.arithmetic.eliminate(unknown, equation, row);
    }
  }

  add(equation: Equation): void {
    this.reduce(equation);
    if (equation.terms.size === 0) return;
    const pivot = Math.min(...equation.terms.keys());
    for (const row of this.rows.values()) this.arithmetic.eliminate(pivot, row, equation);
    this.rows.set(pivot, equation);
  }

  /** Removes the rows that are down to their pivot, and returns what they say. */
  takeSolved(): Map<number, Uint8Array> {
    const solved = new Map<number, Uint8Array>();
    for (const [pivot, row] of this.rows) {
      if (row.terms.size > 1) continue;
      solved.set(...this.arithmetic.solve(row));
      this.rows.delete(pivot);
    }
    return solved;
  }
}
