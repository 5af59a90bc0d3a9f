import { Random } from '../random.js';
import type { Equation } from './Arithmetic.js';
import { RestartingDecoder } from './RestartingDecoder.js';
import { SparseMatrix } from './SparseMatrix.js';
import { Wiedemann } from './Wiedemann.js';

/**
 * LT-W: where message passing halts, Wiedemann's method solves for one unknown, and passing goes on from there.
 * Optimal, since it draws again until each unknown is either solved or proved undetermined.
 */
export class LtW extends RestartingDecoder {
  private readonly random = new Random(0);

  protected override resolve(equations: readonly Equation[], unknowns: readonly number[]): void {
    const matrix = new SparseMatrix(equations, unknowns, this.operations);
    const values = equations.map(({ value }) => value.slice());
    const open = new Set(unknowns.keys());
    while (open.size > 0) {
      const run = new Wiedemann(matrix, this.operations, this.random);
      for (const column of open) if (run.kernelVector[column] !== 0) open.delete(column);
      for (const column of open) {
        if (!this.solved.has(unknowns[column])) {
          const weights = run.isolate(column);
          if (!weights) break;
          const value = new Uint8Array(values[0].length);
          for (const [row, weight] of weights.entries()) this.operations.addSymbol(value, values[row], weight);
          this.restart(unknowns[column], value);
        }
        open.delete(column);
      }
    }
  }
}
