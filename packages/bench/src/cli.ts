import { host } from '@impeljs/backend-wasm';
import { createDevice } from '@impeljs/backend-webgpu';
import { JOBS, javascript, measure, onVectors } from './index.ts';

const SIZE = 2 ** 20;
const device = await createDevice();
const contenders = [javascript, onVectors('host, 1 thread', host.with({ threads: 1 })), onVectors('device', device)];
console.log(`Device: ${device.info.adapter}${device.info.software ? ' (a software adapter)' : ''}`);
for (const job of JOBS) {
  const timings = await measure(job, SIZE, contenders);
  const baseline = Math.min(
    ...timings.filter(({ contender }) => contender === javascript.name).map(({ median }) => median),
  );
  console.log(`${job.name}, ${SIZE} elements`);
  for (const { contender, variant, median } of timings) {
    console.log(
      `  ${`${contender} ${variant}`.padEnd(28)}${median.toFixed(3).padStart(10)} ms ${(baseline / median).toFixed(2).padStart(7)}×`,
    );
  }
}
device.dispose();
