import { Gaussian } from './Gaussian.js';

/**
 * The paper's truncation: a reading older than `maxDelay` is discarded, and so is every equation that depends on it.
 * With `maxDelay` under the window that includes parity still to come, which the product's decoder would use.
 */
export class Truncation extends Gaussian {
  private newestDiscarded = -1;

  protected override lifetime(): number {
    return this.maxDelay;
  }

  protected override forget(unknown: number): void {
    super.forget(unknown);
    this.newestDiscarded = unknown;
  }

  protected override accepts(terms: ReadonlyMap<number, number>): boolean {
    return Math.min(...terms.keys()) > this.newestDiscarded;
  }
}
