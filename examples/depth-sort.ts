import { capture, type Mutable, offsetIterator, type Policy, sort, stridedIterator, zipIterator } from 'impeljs';
import type { Device } from 'impeljs/webgpu';

type Direction = { x: number; y: number; z: number };

/** Sorts particles from far to near. Each is four floats in a row: x, y, z and size, as a vertex shader reads them. */
export async function depthSort(policy: Policy, floats: Mutable<number>, view: Direction): Promise<void> {
  const [x, y, z, size] = [0, 1, 2, 3].map((k) => stridedIterator(offsetIterator(floats, k), 4));
  await sort(policy, zipIterator(x, y, z, size), {
    compare: capture(
      view,
      (c) => (a, b) => c.x * a[0] + c.y * a[1] + c.z * a[2] > c.x * b[0] + c.y * b[1] + c.z * b[2],
    ),
  });
}

/** The same in the application's own buffer. Nothing is read back, and its next render pass sees the new order. */
export async function depthSortBuffer(device: Device, buffer: GPUBuffer, view: Direction): Promise<void> {
  const floats = device.wrap(buffer, 'f32', buffer.size / 4);
  await depthSort(device, floats, view);
  floats.dispose();
}
