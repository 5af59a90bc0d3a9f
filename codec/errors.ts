/** Base class of every error that lora-mend throws on purpose. */
export class MendError extends Error {
  override name = 'MendError';
}

/** A setting or an argument is out of range. */
export class SettingsError extends MendError {
  override name = 'SettingsError';
}

/** A reading cannot be encoded, or some bytes cannot be a frame. */
export class FrameError extends MendError {
  override name = 'FrameError';
}

/** Saved decoder state is damaged. */
export class StateError extends MendError {
  override name = 'StateError';
}

/** Saved decoder state comes from a later release. It is not damaged, and must not be overwritten. */
export class NewerStateError extends MendError {
  override name = 'NewerStateError';
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkInteger(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new SettingsError(`${name} must be a whole number from ${min} to ${max}, got ${show(value)}`);
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<T extends string>(name: string, value: string, choices: readonly T[]): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  throw new SettingsError(`${name} must be one of ${choices.join(', ')}, got ${show(value)}`);
}

function show(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}
