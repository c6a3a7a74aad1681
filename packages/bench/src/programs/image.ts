import { filled, uniform } from '../data.ts';

/** An opaque RGBA image: a gradient with noise. */
export function image(scale: number) {
  const [width, height, r] = [1024, 1024 * scale, uniform(6)];
  const pixel = (i: number) => (i % 4 === 3 ? 255 : 60 + ((i >> 2) % width) / 16 + (i % 4) * 10 + r() * 40);
  return { width, height, rgba: filled(new Uint8ClampedArray(width * height * 4), pixel) };
}
