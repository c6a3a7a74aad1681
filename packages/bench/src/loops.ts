/** Unrolled loops that the plain JavaScript of several jobs shares. */

/** An unrolled sum, in an order that lets the additions overlap. */
export function sumOf(x: Float32Array, start: number, end: number): number {
  let [a, b, i] = [0, 0, start];
  for (; i < end - 7; i += 8) {
    a += x[i] + x[i + 1] + (x[i + 2] + x[i + 3]);
    b += x[i + 4] + x[i + 5] + (x[i + 6] + x[i + 7]);
  }
  for (; i < end; i++) a += x[i];
  return a + b;
}

/** The first position from `start` on whose element is outside `low` to `high`, or else the length. It is unrolled. */
function nextOutside(x: Float32Array, start: number, low: number, high: number): number {
  let i = start;
  for (; i < x.length - 3; i += 4) {
    const a = x[i];
    const b = x[i + 1];
    const c = x[i + 2];
    const d = x[i + 3];
    if (a < low || a > high || b < low || b > high || c < low || c > high || d < low || d > high) break;
  }
  while (i < x.length && x[i] >= low && x[i] <= high) i++;
  return i;
}

/** The positions of the least and the greatest element. */
export function extremesOf(x: Float32Array): number[] {
  let [low, high] = [0, 0];
  for (let i = nextOutside(x, 1, x[0], x[0]); i < x.length; i = nextOutside(x, i + 1, x[low], x[high])) {
    if (x[i] < x[low]) low = i;
    else high = i;
  }
  return [low, high];
}
