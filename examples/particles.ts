import { capture, findAll, forEach, greater, sortByKey, transform } from 'impeljs';
import type { Device } from 'impeljs/webgpu';

type Point = readonly [x: number, y: number, z: number];

/** The camera circles the origin at this distance, and sees nothing nearer than `NEAR`. */
const [DISTANCE, NEAR] = [1.25, 0.25];
const TURNS_PER_SECOND = 0.03;

const SHADER = /* wgsl */ `
struct Particle { position: vec3f, radius: f32, velocity: vec3f, color: u32 }
struct Corner { @builtin(position) clip: vec4f, @location(0) offset: vec2f, @location(1) color: vec4f }
@group(0) @binding(0) var<storage> particles: array<Particle>;
@group(0) @binding(1) var<uniform> turn: vec2f; // the camera's cosine and sine

@vertex fn vertex(@builtin(vertex_index) corner: u32, @location(0) index: u32) -> Corner {
  let particle = particles[index];
  let p = particle.position;
  let offset = vec2f(vec2u(corner & 1, corner >> 1)) * 2 - 1;
  let center = vec2f(turn.x * p.x - turn.y * p.z, p.y);
  let depth = turn.y * p.x + turn.x * p.z + ${DISTANCE};
  return Corner(vec4f(center + particle.radius * offset, 0, depth), offset, unpack4x8unorm(particle.color));
}

@fragment fn fragment(in: Corner) -> @location(0) vec4f {
  return vec4f(in.color.rgb, 1) * select(0, in.color.a, length(in.offset) < 1);
}`;

/** What Impel needs to know of the shader's `Particle`. It leaves the colour's bytes alone. */
const PARTICLE = { position: ['f32', 'f32', 'f32'], radius: 'f32', velocity: ['f32', 'f32', 'f32'] } as const;
const LAYOUT = { byteStride: 32, offsets: { position: [0, 4, 8], radius: 12, velocity: [16, 20, 24] } } as const;

/** The application's own buffers, and a function that draws from them. No part of this knows of Impel. */
function createRenderer(gpu: GPUDevice, canvas: HTMLCanvasElement, records: ArrayBuffer) {
  const { STORAGE, VERTEX, INDIRECT, UNIFORM, COPY_DST } = GPUBufferUsage;
  const upload = (data: ArrayBuffer, usage: number) => {
    const buffer = gpu.createBuffer({ size: data.byteLength, usage: usage | COPY_DST });
    gpu.queue.writeBuffer(buffer, 0, data);
    return buffer;
  };
  const buffers = {
    particles: upload(records, STORAGE),
    order: upload(new ArrayBuffer((4 * records.byteLength) / LAYOUT.byteStride), STORAGE | VERTEX),
    drawArguments: upload(Uint32Array.of(4, 0, 0, 0).buffer, STORAGE | INDIRECT),
    turn: upload(new ArrayBuffer(8), UNIFORM),
  };

  const context = canvas.getContext('webgpu') as GPUCanvasContext;
  const format = navigator.gpu.getPreferredCanvasFormat();
  context.configure({ device: gpu, format });
  const module = gpu.createShaderModule({ code: SHADER });
  const over = { srcFactor: 'one', dstFactor: 'one-minus-src-alpha' } as const;
  const index = { shaderLocation: 0, offset: 0, format: 'uint32' } as const;
  const pipeline = gpu.createRenderPipeline({
    layout: 'auto',
    vertex: { module, buffers: [{ arrayStride: 4, stepMode: 'instance', attributes: [index] }] },
    fragment: { module, targets: [{ format, blend: { color: over, alpha: over } }] },
    primitive: { topology: 'triangle-strip' },
  });
  const bindGroup = gpu.createBindGroup({
    layout: pipeline.getBindGroupLayout(0),
    entries: [buffers.particles, buffers.turn].map((buffer, binding) => ({ binding, resource: { buffer } })),
  });

  function draw(angle: number): void {
    gpu.queue.writeBuffer(buffers.turn, 0, Float32Array.of(Math.cos(angle), Math.sin(angle)));
    const encoder = gpu.createCommandEncoder();
    const view = context.getCurrentTexture().createView();
    const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: 'clear', storeOp: 'store' }] });
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroup);
    pass.setVertexBuffer(0, buffers.order);
    pass.drawIndirect(buffers.drawArguments, 0);
    pass.end();
    gpu.queue.submit([encoder.finish()]);
  }
  return { buffers, draw };
}

/**
 * Shows translucent particles that bounce in a cube from -1 to 1, on a square canvas. `records` holds them as the shader
 * reads them. The promise settles when `signal` or an error ends the loop.
 */
export async function showParticles(
  device: Device,
  canvas: HTMLCanvasElement,
  records: ArrayBuffer,
  signal: AbortSignal,
): Promise<void> {
  const { buffers, draw } = createRenderer(device.gpuDevice, canvas, records);
  const n = records.byteLength / LAYOUT.byteStride;
  // #region update
  const particles = device.wrap(buffers.particles, PARTICLE, n, LAYOUT);
  const order = device.wrap(buffers.order, 'u32', n);
  const count = device.wrap(buffers.drawArguments, 'u32', 1, { byteOffset: 4 }); // instanceCount
  const depths = device.malloc('f32', n);

  /** Queues a frame's work. It leaves the visible particles' indices in `order`, from far to near. */
  function update(policy: Device, seconds: number, angle: number): Promise<unknown> {
    const move = capture({ seconds }, (c) => (particle: { position: number[]; velocity: number[] }) => {
      const { position, velocity } = particle;
      for (let k = 0; k < 3; k++) {
        position[k] += velocity[k] * c.seconds;
        if (Math.abs(position[k]) > 1 && position[k] * velocity[k] > 0) velocity[k] = -velocity[k];
      }
    });
    const camera = { cos: Math.cos(angle), sin: Math.sin(angle), DISTANCE };
    const toView = capture(
      camera,
      (c) =>
        ([x, y, z]: Point): Point => [c.cos * x - c.sin * z, y, c.sin * x + c.cos * z + c.DISTANCE],
    );
    const isInView = capture({ toView, NEAR }, (c) => (particle: { position: Point; radius: number }) => {
      const [x, y, depth] = c.toView(particle.position);
      return depth > c.NEAR && Math.max(Math.abs(x), Math.abs(y)) < depth + particle.radius;
    });
    const depthOf = capture({ toView, particles }, (c) => (i: number) => c.toView(c.particles[i].position)[2]);
    return Promise.all([
      forEach(policy, particles, move),
      findAll(policy, particles, order, isInView, { countInto: count }),
      transform(policy, order.begin().take(count), depths, depthOf),
      sortByKey(policy, depths.begin().take(count), order, { compare: greater }),
    ]);
  }
  // #endregion update

  let request = 0;
  try {
    // #region loop
    await device.prepare((p) => update(p, 0, 0));
    await new Promise<void>((resolve, reject) => {
      let [before, angle] = [Infinity, 0];
      request = requestAnimationFrame(function frame(now) {
        if (signal.aborted) return resolve();
        // A hidden page gets no frames, so the first step after it could be long.
        const seconds = Math.min(Math.max(now - before, 0) / 1000, 0.1);
        before = now;
        angle += 2 * Math.PI * TURNS_PER_SECOND * seconds;
        update(device, seconds, angle).catch(reject);
        device.flush();
        draw(angle);
        request = requestAnimationFrame(frame);
      });
    });
    // #endregion loop
  } finally {
    cancelAnimationFrame(request);
    depths.dispose();
    for (const buffer of Object.values(buffers)) buffer.destroy();
  }
}
