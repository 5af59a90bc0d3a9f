/** A seeded source of numbers in [0, 1), with the draws that tests need. */
export function seeded(seed) {
  let state = seed >>> 0;
  const random = () => {
    state = (state + 0x9e3779b9) >>> 0;
    let x = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
    return ((x ^ (x >>> 15)) >>> 0) / 2 ** 32;
  };
  random.int = (min, max) => min + Math.floor(random() * (max - min + 1));
  random.bytes = (length) => Uint8Array.from({ length }, () => random.int(0, 255));
  random.pick = (list) => list[random.int(0, list.length - 1)];
  random.shuffle = (list) =>
    list
      .map((item) => [random(), item])
      .sort((a, b) => a[0] - b[0])
      .map(([, item]) => item);
  return random;
}
