// Dotted paths into a JSON message, such as `deviceInfo.devEui`.

/** Paths are constants of the program, and splitting them anew took a third of the time to read a log. */
const KEYS = new Map<string, readonly string[]>();

/** The value at a dotted path. Null counts as absent. */
export function valueAt(message: unknown, path: string): unknown {
  let keys = KEYS.get(path);
  if (!keys) {
    keys = path.split('.');
    KEYS.set(path, keys);
  }
  let value = message;
  for (const key of keys) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value ?? undefined;
}

/** The value at the first of these paths that has one. */
export function firstAt(message: unknown, paths: readonly string[] = []): unknown {
  return paths.map((path) => valueAt(message, path)).find((value) => value !== undefined);
}

/** The values at a dotted path, in which one `*` may stand for each entry of an array. */
export function valuesAt(message: unknown, path: string): unknown[] {
  if (!path.includes('*')) return [valueAt(message, path)];
  const [outer, inner] = path.split('.*.');
  const value = valueAt(message, outer);
  return Array.isArray(value) ? value.map((entry) => valueAt(entry, inner)) : [];
}
