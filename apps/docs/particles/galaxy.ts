const ARMS = 3;
/** As RGB, one for each arm. */
const COLORS = [
  [255, 140, 60],
  [70, 170, 255],
  [235, 90, 200],
];

/** Particles in spiral arms, as the example's shader reads them. More of them are smaller, so that they cover as much. */
export function galaxy(n: number): ArrayBuffer {
  const records = new ArrayBuffer(32 * n);
  const [floats, bytes] = [new Float32Array(records), new Uint8ClampedArray(records)];
  const jitter = (size: number) => size * (Math.random() + Math.random() - 1);
  for (let i = 0; i < n; i++) {
    const reach = 0.85 * Math.sqrt(Math.random());
    const angle = (2 * Math.PI * i) / ARMS + 4 * reach;
    const [x, y] = [reach * Math.cos(angle), reach * Math.sin(angle)];
    const position = [x + jitter(0.15), y + jitter(0.15), jitter(0.9)];
    const radius = (0.4 + 0.6 * Math.random()) / Math.sqrt(n);
    floats.set([...position, radius, -0.04 * y, 0.04 * x, jitter(0.2)], 8 * i);
    const light = 0.55 + 0.6 * Math.random();
    bytes.set([...COLORS[i % ARMS].map((channel) => light * channel), 190], 32 * i + 28);
  }
  return records;
}
