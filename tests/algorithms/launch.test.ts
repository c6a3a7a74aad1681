import {
  blockDims,
  capture,
  clusterDims,
  distribute,
  FunctorError,
  gridDims,
  launch,
  makeHierarchy,
} from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const random = generator(4);
const tiles = (width, height, size) => gridDims(Math.ceil(width / size), Math.ceil(height / size));

onBoth('launch', (policy) => {
  test('index, rank, count and extents for every unit and level', async () => {
    const [grid, cluster, block] = [
      [2, 1, 2],
      [1, 3, 2],
      [6, 3, 2],
    ];
    const hierarchy = makeHierarchy(gridDims(...grid), clusterDims(...cluster), blockDims(...block));
    const unflatten = (rank, [x, y]) => [rank % x, Math.floor(rank / x) % y, Math.floor(rank / x / y)];
    const flatten = ([x, y, z], [width, height]) => (z * height + y) * width + x;
    const levels = ['thread', 'warp', 'block', 'cluster', 'grid'];
    const pairs = levels.flatMap((unit, k) => levels.slice(k + 1).map((level) => [unit, level]));
    const out = policy.vector(
      pairs.map(() => times(8, () => 'i32')),
      hierarchy.count(),
    );
    await launch(
      policy,
      hierarchy,
      capture({ out, pairs }, ({ out, pairs }) => (t) => {
        out[t.rank()] = pairs.map(([unit, level]) => {
          const [at, size] = [t.index(unit, level), t.extents(unit, level)];
          return [at.x, at.y, at.z, t.rank(unit, level), size.x, size.y, size.z, t.count(unit, level)];
        });
      }),
    );
    const blocks = grid.map((size, k) => size * cluster[k]);
    const expected = times(hierarchy.count(), (rank) => {
      const [inBlock, inGrid] = [rank % 36, unflatten(Math.floor(rank / 36), blocks)];
      const blockIn = {
        block: [
          [0, 0, 0],
          [1, 1, 1],
        ],
        cluster: [inGrid.map((at, k) => at % cluster[k]), cluster],
        grid: [inGrid, blocks],
      };
      const inner = {
        thread: [unflatten(inBlock, block), block],
        warp: [
          [inBlock >> 5, 0, 0],
          [2, 1, 1],
        ],
        block: [
          [0, 0, 0],
          [1, 1, 1],
        ],
      };
      return pairs.map(([unit, level]) => {
        const { x, y, z } = hierarchy.extents(unit, level);
        const sizes = [x, y, z, hierarchy.count(unit, level)];
        if (level === 'warp') return [inBlock % 32, 0, 0, inBlock % 32, ...sizes];
        const [[outer, outerSize], [at, size]] =
          unit === 'cluster'
            ? [[inGrid.map((b, k) => Math.floor(b / cluster[k])), grid], inner.block]
            : [blockIn[level], inner[unit]];
        return [
          ...at.map((position, k) => outer[k] * size[k] + position),
          flatten(outer, outerSize) * size[0] * size[1] * size[2] + flatten(at, size),
          ...sizes,
        ];
      });
    });
    expectElements(await out.toArray(), expected);
  });

  test('rank is block-major, and a new grid compiles nothing', async () => {
    const out = new Int32Array(70_000 * 8);
    const run = (grid) =>
      launch(
        policy,
        makeHierarchy(grid, blockDims(2, 2)),
        capture({ out }, ({ out }) => (t) => {
          out[t.rank()] = t.index().x + 10 * t.index().y;
        }),
      );
    await run(gridDims(2));
    expect([...out.subarray(0, 9)]).toEqual([0, 1, 10, 11, 2, 3, 12, 13, 0]);
    const { compilations } = policy.stats();
    await run(gridDims(2, 70_000));
    expect(out.at(-1)).toBe(3 + 10 * 139_999);
    expect(policy.stats().compilations).toBe(compilations);
  });

  test('a tiled transpose', async () => {
    const [width, height] = [75, 41];
    const [input, out] = [Float32Array.from(times(width * height, random)), new Float32Array(width * height)];
    await launch(
      policy,
      makeHierarchy(tiles(width, height, 16), blockDims(16, 16)),
      capture({ input, out, width, height, pitch: 17 }, ({ input, out, width, height, pitch }) => (t) => {
        const tile = t.shared('f32', 16 * pitch);
        const [{ x, y }, own, block] = [t.index(), t.index('thread', 'block'), t.index('block')];
        if (x < width && y < height) tile[own.y * pitch + own.x] = input[y * width + x];
        t.sync();
        const [column, row] = [block.y * 16 + own.x, block.x * 16 + own.y];
        if (column >= height || row >= width) return;
        out[row * height + column] = tile[own.x * pitch + own.y];
      }),
    );
    expectElements(
      out,
      times(width * height, (i) => input[(i % height) * width + Math.floor(i / height)]),
    );
  });

  for (const size of [2, 64, 256]) {
    test(`a reduction in blocks of ${size}, with a barrier in a loop`, async () => {
      const values = Int32Array.from(times(1000, () => random() * 100));
      const sums = new Int32Array(Math.ceil(1000 / size));
      await launch(
        policy,
        distribute(1000, size),
        capture({ values, sums }, ({ values, sums }) => (t) => {
          const own = t.rank('thread', 'block');
          const partial = t.shared('i32', t.count('thread', 'block'));
          let total = t.rank() < values.length ? values[t.rank()] : 0;
          for (let step = partial.length / 2; step >= 1; step /= 2) {
            partial[own] = total;
            t.sync();
            if (own < step) total += partial[own + step];
            t.sync();
          }
          if (own === 0) sums[t.rank('block')] = total;
        }),
      );
      expectElements(
        sums,
        times(sums.length, (k) => values.subarray(k * size, (k + 1) * size).reduce((a, b) => a + b)),
      );
    });
  }

  test('a warp reduction of f64 by shuffles', async () => {
    const values = Float64Array.from(times(256, random));
    const out = new Float64Array(256);
    await launch(
      policy,
      makeHierarchy(gridDims(2), blockDims(16, 8)),
      capture({ values, out }, ({ values, out }) => (t) => {
        let sum = values[t.rank()];
        for (let mask = 16; mask > 0; mask >>= 1) sum += t.shuffleXor(sum, mask);
        out[t.rank()] = sum;
      }),
    );
    expectElements(
      out,
      [16, 8, 4, 2, 1].reduce((sums, mask) => sums.map((sum, i) => sum + sums[i ^ mask]), values),
    );
  });

  test('shuffles move any type, in groups and in a partial warp', async () => {
    const element = (i) => ({ big: BigInt(i) << 40n, parts: [i / 3, i % 2 === 0, i] });
    const type = { big: 'i64', parts: ['f64', 'bool', 'u8'] };
    const out = policy.vector(
      times(5, () => type),
      42,
    );
    await launch(
      policy,
      distribute(42, 42),
      capture({ out, element }, ({ out, element }) => (t) => {
        const value = element(t.rank());
        out[t.rank()] = [
          t.shuffle(value, 35),
          t.shuffle(value, t.rank() + 1, 8),
          t.shuffleUp(value, 3, 16),
          t.shuffleDown(value, 2),
          t.shuffleXor(value, 4, 4),
        ];
      }),
    );
    const sources = (i) => [
      (i & 32) + 3,
      (i & ~7) + ((i + 1) & 7),
      i % 16 >= 3 ? i - 3 : i,
      i % 32 < 30 ? i + 2 : i,
      i & ~4,
    ];
    expectElements(
      await out.toArray(),
      times(42, (i) => sources(i).map((source) => element(source < 42 ? source : i))),
    );
  });

  test('a 2-D stencil', async () => {
    const [width, height] = [37, 23];
    const [input, out] = [Int16Array.from(times(width * height, () => random() * 100)), new Int16Array(width * height)];
    const at =
      ({ input, width, height }) =>
      (x, y) => {
        if (x === 0 || y === 0 || x === width - 1 || y === height - 1) return 0;
        const i = y * width + x;
        return input[i - 1] + input[i + 1] + input[i - width] + input[i + width] - 4 * input[i];
      };
    const laplace = capture({ input, width, height }, at);
    await launch(
      policy,
      makeHierarchy(tiles(width, height, 8), blockDims(8, 8)),
      capture({ out, laplace, width, height }, ({ out, laplace, width, height }) => (t) => {
        const { x, y } = t.index();
        if (x < width && y < height) out[y * width + x] = laplace(x, y);
      }),
    );
    expectElements(
      out,
      times(out.length, (i) => laplace(i % width, Math.floor(i / width))),
    );
  });

  test('a histogram in shared memory', async () => {
    const bytes = Uint8Array.from(times(5000, () => random() ** 2 * 256));
    const counts = new Uint32Array(16);
    await launch(
      policy,
      makeHierarchy(gridDims(3), blockDims(50)),
      capture({ bytes, counts }, ({ bytes, counts }) => (t) => {
        const local = t.shared('u32', counts.length);
        for (let i = t.rank(); i < bytes.length; i += t.count()) Atomics.add(local, bytes[i] >> 4, 1);
        t.sync();
        const own = t.rank('thread', 'block');
        if (own < local.length) Atomics.add(counts, own, local[own]);
      }),
    );
    expectElements(
      counts,
      times(16, (bin) => bytes.filter((byte) => byte >> 4 === bin).length),
    );
  });

  test('barriers under conditions that come from memory, and threads that leave between them', async () => {
    const [limits, out] = [Int32Array.of(3, 0, 7), new Int32Array(30)];
    await launch(
      policy,
      distribute(30, 10),
      capture({ limits, out }, ({ limits, out }) => (t) => {
        const own = t.rank('thread', 'block');
        if (limits[t.rank('block')] === 0) return;
        const state = t.shared({ round: 'u8' }, 1);
        let score = 0;
        while (state[0].round < limits[t.rank('block')]) {
          t.sync();
          if (own === 9) state[0].round++;
          t.sync();
          if (own % 3 === state[0].round % 3) continue;
          score += own;
        }
        if (t.rank('block') > 0) {
          t.sync();
          if (own > 7) return;
        }
        out[t.rank()] = score + 100;
      }),
    );
    const scores = times(30, (i) => {
      const [own, limit] = [i % 10, limits[Math.floor(i / 10)]];
      return limit === 0 || i > 27
        ? 0
        : 100 + own * times(limit, (round) => round + 1).filter((round) => own % 3 !== round % 3).length;
    });
    expectElements(out, scores);
  });

  test('a barrier after a loop that all threads leave together', async () => {
    const data = Int32Array.of(1, 2, 3, 4);
    const run = async (stop, last) => {
      const out = new Int32Array(4);
      await launch(
        policy,
        distribute(4, 4),
        capture({ data, out, stop, last }, ({ data, out, stop, last }) => (t) => {
          let sum = t.rank();
          for (let k = 0; k < 3; k++) {
            if (stop) return;
            sum += data[k === 2 && t.rank() === 0 ? last : k];
          }
          t.sync();
          out[t.rank()] = t.shuffleXor(sum, 1);
        }),
      );
      return [...out];
    };
    expect(await run(false, 2)).toEqual([7, 6, 9, 8]);
    expect(await run(true, 2)).toEqual([0, 0, 0, 0]);
    expect((await failure(policy, () => run(false, 4))).message).toMatch(/index outside `data`/);
  });

  test('block memory starts as zeros in each pass of a loop', async () => {
    const out = new Float64Array(12);
    await launch(
      policy,
      distribute(12, 6),
      capture({ out, size: 15 }, ({ out, size }) => (t) => {
        const own = t.rank('thread', 'block');
        const totals = t.shared('f64', 6);
        const neighbour = (pass) => {
          const cells = t.shared({ weight: 'f64', count: 'u8', big: 'i64', seen: 'bool' }, size);
          const cell = cells[own + 9];
          cells[own + 9] = {
            weight: cell.weight + own,
            count: cell.count + pass,
            big: cell.big + 1n,
            seen: !cell.seen,
          };
          t.sync();
          const { weight, count, big, seen } = cells[((own + 1) % 6) + 9];
          return seen ? weight + count + Number(big) : 1000;
        };
        for (let pass = 0; pass < 3; pass++) {
          totals[own] += neighbour(pass);
          if (own % 2 === 0) totals[own] += t.shared('i32', 6)[own]++;
        }
        out[t.rank()] = totals[own];
      }),
    );
    expect([...out]).toEqual(times(12, (i) => 3 * ((i + 1) % 6) + 6));
  });

  test('block memory starts as zeros in a loop that threads leave at different passes', async () => {
    const tickets = new Int32Array(21);
    await launch(
      policy,
      distribute(8, 8),
      capture({ tickets }, ({ tickets }) => (t) => {
        for (let i = t.rank(); i < tickets.length; i += t.count()) tickets[i] = Atomics.add(t.shared('i32', 1), 0, 1);
      }),
    );
    for (const first of [0, 8, 16]) tickets.subarray(first, first + 8).sort();
    expect([...tickets]).toEqual(times(21, (i) => i % 8));
  });

  test('what cannot run is refused before anything is written', async () => {
    const out = new Int32Array(64);
    const run = (hierarchy, body) =>
      failure(policy, () =>
        launch(policy, hierarchy, capture({ out, n: 1e6 }, `({ out, n }) => (t) => { out[0] = 1; ${body} }`)),
      );
    const { threads, sharedBytes } = policy.info.blockLimits;
    const refusals = [
      [FunctorError, /reach a barrier.*t\.sync\(\)/s, distribute(64, 64), 'if (t.rank() < 5) t.sync();'],
      [FunctorError, /reach a barrier/, distribute(64, 64), 'if (t.rank() > 60) return; t.sync();'],
      [
        FunctorError,
        /reach a barrier/,
        distribute(64, 64),
        'for (let k = 0; k < t.rank(); k++) out[1] = t.shuffle(k, 0);',
      ],
      [FunctorError, /must be known before/, distribute(64, 64), "t.shared('i32', t.rank());"],
      [FunctorError, /no cluster level/, distribute(64, 64), "t.rank('cluster');"],
      [RangeError, new RegExp(`4000000 bytes.*${sharedBytes}`), distribute(64, 64), "t.shared('f32', n)[0] = 1;"],
      [RangeError, new RegExp(`${threads + 1} threads.*${threads}`), distribute(1, threads + 1), ''],
      [RangeError, /a grid and a block/, makeHierarchy(blockDims(4)), ''],
    ];
    for (const [kind, message, hierarchy, body] of refusals) {
      const error = await run(hierarchy, body);
      expect(error).toBeInstanceOf(kind);
      expect(error.message).toMatch(message);
    }
    expect(out[0]).toBe(0);
  });

  test('a bad index ends a loop that waits on block memory', async () => {
    const error = await failure(policy, () =>
      launch(policy, distribute(8, 8), (t) => {
        const done = t.shared('i32', 1);
        while (done[0] === 0) {
          t.sync();
          if (t.rank() === 3) done[t.rank()] = 1;
          t.sync();
        }
      }),
    );
    expect(error.message).toMatch(/index outside `the block memory`/);
  });
});
