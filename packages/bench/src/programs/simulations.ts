/** Grids, particles and models. */
import { capture, tabulate, transform, zipIterator } from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

/** The cumulative normal distribution. */
function cnd(d: number): number {
  const k = 1 / (1 + 0.2316419 * Math.abs(d));
  const tail =
    0.3989422804014327 *
    Math.exp(-0.5 * d * d) *
    k *
    (0.31938153 + k * (-0.356563782 + k * (1.781477937 + k * (-1.821255978 + k * 1.330274429))));
  return d > 0 ? 1 - tail : tail;
}

function callPrice(s: number, k: number, t: number, rate: number, sigma: number): number {
  const root = sigma * Math.sqrt(t),
    d1 = (Math.log(s / k) + (rate + 0.5 * sigma * sigma) * t) / root;
  return s * cnd(d1) - k * Math.exp(-rate * t) * cnd(d1 - root);
}

export const SIMULATIONS: readonly Program[] = [
  defineProgram({
    name: 'life',
    about: 'A step of the Game of Life, with wrapped edges',
    data(scale: number) {
      const [width, height, r] = [1024, 1024 * scale, uniform(23)];
      return { width, height, cells: filled(new Uint8Array(width * height), () => (r() < 0.3 ? 1 : 0)) };
    },
    javascript({ cells, width, height }) {
      const next = new Uint8Array(cells.length);
      for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++) {
          let alive = 0;
          for (let dy = -1; dy <= 1; dy++)
            for (let dx = -1; dx <= 1; dx++)
              if (dx !== 0 || dy !== 0)
                alive += cells[((y + dy + height) % height) * width + ((x + dx + width) % width)];
          next[y * width + x] = alive === 3 || (alive === 2 && cells[y * width + x] === 1) ? 1 : 0;
        }
      return next;
    },
    async impel(policy, { cells, width, height }) {
      const next = new Uint8Array(cells.length);
      await tabulate(
        policy,
        next,
        capture({ cells, width, height }, ({ cells, width, height }) => (i) => {
          const x = i % width,
            y = Math.floor(i / width);
          let alive = 0;
          for (let dy = -1; dy <= 1; dy++)
            for (let dx = -1; dx <= 1; dx++)
              if (dx !== 0 || dy !== 0)
                alive += cells[((y + dy + height) % height) * width + ((x + dx + width) % width)];
          return alive === 3 || (alive === 2 && cells[i] === 1) ? 1 : 0;
        }),
      );
      return next;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'heatStep',
    about: 'A step of heat diffusion, with fixed edges',
    data(scale: number) {
      const [width, height, r] = [1024, 1024 * scale, uniform(24)];
      return { width, height, rate: 0.2, grid: filled(new Float32Array(width * height), () => 20 + 80 * r()) };
    },
    javascript({ grid, width, height, rate }) {
      const next = grid.slice();
      for (let y = 1; y < height - 1; y++)
        for (let x = 1; x < width - 1; x++) {
          const i = y * width + x;
          next[i] = grid[i] + rate * (grid[i - 1] + grid[i + 1] + grid[i - width] + grid[i + width] - 4 * grid[i]);
        }
      return next;
    },
    async impel(policy, data) {
      const next = new Float32Array(data.grid.length);
      await tabulate(
        policy,
        next,
        capture(data, ({ grid, width, height, rate }) => (i) => {
          const x = i % width,
            y = Math.floor(i / width);
          if (x === 0 || y === 0 || x === width - 1 || y === height - 1) return grid[i];
          return grid[i] + rate * (grid[i - 1] + grid[i + 1] + grid[i - width] + grid[i + width] - 4 * grid[i]);
        }),
      );
      return next;
    },
    agree: near(1e-5),
  }),
  defineProgram({
    name: 'mandelbrot',
    about: 'The Mandelbrot set',
    data: (scale: number) => ({ width: 1024, height: 1024 * scale, limit: 64 }),
    javascript({ width, height, limit }) {
      const out = new Uint8Array(width * height);
      for (let py = 0; py < height; py++)
        for (let px = 0; px < width; px++) {
          const cx = (px / width) * 3 - 2,
            cy = (py / height) * 3 - 1.5;
          let x = 0,
            y = 0,
            k = 0;
          for (; k < limit && x * x + y * y <= 4; k++) {
            const t = x * x - y * y + cx;
            y = 2 * x * y + cy;
            x = t;
          }
          out[py * width + px] = k;
        }
      return out;
    },
    async impel(policy, data) {
      const out = new Uint8Array(data.width * data.height);
      await tabulate(
        policy,
        out,
        capture(data, ({ width, height, limit }) => (i) => {
          const cx = ((i % width) / width) * 3 - 2,
            cy = (Math.floor(i / width) / height) * 3 - 1.5;
          let x = 0,
            y = 0,
            k = 0;
          for (; k < limit && x * x + y * y <= 4; k++) {
            const t = x * x - y * y + cx;
            y = 2 * x * y + cy;
            x = t;
          }
          return k;
        }),
      );
      return out;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'nBody',
    about: 'The forces between 2,048 bodies',
    data(scale: number) {
      const [n, r] = [Math.round(2048 * Math.sqrt(scale)), uniform(10)];
      return {
        x: filled(new Float32Array(n), r),
        y: filled(new Float32Array(n), r),
        z: filled(new Float32Array(n), r),
        mass: filled(new Float32Array(n), () => r() / n),
      };
    },
    javascript({ x, y, z, mass }) {
      const n = x.length,
        out = [new Float32Array(n), new Float32Array(n), new Float32Array(n)];
      for (let i = 0; i < n; i++) {
        const px = x[i],
          py = y[i],
          pz = z[i];
        let ax = 0,
          ay = 0,
          az = 0;
        for (let j = 0; j < n; j++) {
          const dx = x[j] - px,
            dy = y[j] - py,
            dz = z[j] - pz,
            d = dx * dx + dy * dy + dz * dz + 0.01;
          const f = mass[j] / (d * Math.sqrt(d));
          ax += f * dx;
          ay += f * dy;
          az += f * dz;
        }
        out[0][i] = ax;
        out[1][i] = ay;
        out[2][i] = az;
      }
      return out;
    },
    async impel(policy, data) {
      const n = data.x.length,
        out = [new Float32Array(n), new Float32Array(n), new Float32Array(n)];
      await transform(
        policy,
        zipIterator(data.x, data.y, data.z),
        zipIterator(out[0], out[1], out[2]),
        capture(data, ({ x, y, z, mass }) => ([px, py, pz]) => {
          let ax = 0,
            ay = 0,
            az = 0;
          for (let j = 0; j < x.length; j++) {
            const dx = x[j] - px,
              dy = y[j] - py,
              dz = z[j] - pz,
              d = dx * dx + dy * dy + dz * dz + 0.01;
            const f = mass[j] / (d * Math.sqrt(d));
            ax += f * dx;
            ay += f * dy;
            az += f * dz;
          }
          return [ax, ay, az];
        }),
      );
      return out;
    },
    agree: near(1e-4, 1e-5),
  }),
  defineProgram({
    name: 'blackScholes',
    about: 'Option prices',
    data(scale: number) {
      const [n, r] = [SIZE * scale, uniform(13)];
      return {
        spot: filled(new Float64Array(n), () => 5 + r() * 25),
        strike: filled(new Float64Array(n), () => 1 + r() * 99),
        years: filled(new Float64Array(n), () => 0.25 + r() * 9.75),
        rate: 0.02,
        sigma: 0.3,
      };
    },
    javascript({ spot, strike, years, rate, sigma }) {
      const out = new Float64Array(spot.length);
      for (let i = 0; i < spot.length; i++) out[i] = callPrice(spot[i], strike[i], years[i], rate, sigma);
      return out;
    },
    async impel(policy, { spot, strike, years, rate, sigma }) {
      const out = new Float64Array(spot.length);
      await transform(
        policy,
        zipIterator(spot, strike, years),
        out,
        capture({ rate, sigma, cnd }, ({ rate, sigma, cnd }) => ([s, k, t]) => {
          const root = sigma * Math.sqrt(t),
            d1 = (Math.log(s / k) + (rate + 0.5 * sigma * sigma) * t) / root;
          return s * cnd(d1) - k * Math.exp(-rate * t) * cnd(d1 - root);
        }),
      );
      return out;
    },
    agree: near(1e-9, 1e-12),
  }),
];
