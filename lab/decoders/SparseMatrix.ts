import type { Arithmetic, Equation } from './Arithmetic.js';

/** The coefficients of some equations as a black box: all it can do is multiply a vector. */
export class SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  private readonly row: number[] = [];
  private readonly column: number[] = [];
  private readonly entry: number[] = [];

  /** Column `i` stands for `unknowns[i]`. */
  constructor(
    equations: readonly Equation[],
    unknowns: readonly number[],
    private readonly arithmetic: Arithmetic,
  ) {
    this.rows = equations.length;
    this.columns = unknowns.length;
    const columnOf = new Map(unknowns.map((unknown, column) => [unknown, column]));
    for (const [row, { terms }] of equations.entries()) {
      for (const [unknown, coefficient] of terms) {
        this.row.push(row);
        this.column.push(columnOf.get(unknown) as number);
        this.entry.push(coefficient);
      }
    }
  }

  times(vector: Uint8Array): Uint8Array {
    return this.product(vector, this.column, this.row, this.rows);
  }

  transposedTimes(vector: Uint8Array): Uint8Array {
    return this.product(vector, this.row, this.column, this.columns);
  }

  private product(vector: Uint8Array, from: readonly number[], to: readonly number[], length: number): Uint8Array {
    const { entry, arithmetic } = this;
    const result = new Uint8Array(length);
    for (let i = 0; i < entry.length; i++) result[to[i]] ^= arithmetic.multiply(entry[i], vector[from[i]]);
    return result;
  }
}
