import { SingleBar } from 'cli-progress';

/** A shorter run would only flash the bar. */
const QUIET_MS = 300;

/** Runs `work` with a bar on standard error, if that is a terminal. The work reports its share done. */
export function withProgress<T>(label: string, work: (onProgress?: (done: number) => void) => T): T {
  if (!process.stderr.isTTY) return work();
  // Line wrap stays on, since the work blocks and an interrupt would leave the terminal without it.
  const format = `${label} [{bar}] {percentage}%`;
  const bar = new SingleBar({ format, stream: process.stderr, clearOnComplete: true, linewrap: true, barsize: 30 });
  const begun = performance.now();
  try {
    return work((done) => {
      if (bar.isActive) bar.update(done);
      else if (performance.now() - begun > QUIET_MS) bar.start(1, done);
    });
  } finally {
    bar.stop();
  }
}
