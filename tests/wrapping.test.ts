// Vectors on the application's own layouts. The answers are a DataView's, and every byte of the buffer is compared.
import * as impel from 'impeljs';
import { describe, expect, test, vi } from 'vitest';
import { device, failure } from './support/policies.ts';
import { times } from './support/values.ts';

const { capture } = impel;
const [STORAGE, COPY_SRC, COPY_DST] = [128, 4, 8];
const { gpuDevice } = device;

const NAMES = { i: 'Int', u: 'Uint', f: 'Float' };
const accessorOf = (type) =>
  type === 'bool' ? 'Uint8' : `${/[iu]64/.test(type) ? 'Big' : ''}${NAMES[type[0]]}${type.slice(1)}`;

/** A value in the shape of `type`, from `leaf(scalarType, ...the same part of each other shape)`. */
function shaped(type, others, leaf) {
  if (typeof type === 'string') return leaf(type, ...others);
  const fields = Object.keys(type).map((key) => [
    key,
    shaped(
      type[key],
      others.map((other) => other[key]),
      leaf,
    ),
  ]);
  return Array.isArray(type) ? fields.map(([, value]) => value) : Object.fromEntries(fields);
}

function sample(type, i) {
  let k = 0;
  return shaped(type, [], (scalar) => {
    const x = ((i * 37 + k++ * 11) % 101) - (scalar[0] === 'u' ? 0 : 50);
    return scalar === 'bool' ? x > 0 : /[iu]64/.test(scalar) ? BigInt(x) * 0x1_0000_0001n : x;
  });
}

/** A buffer of noise, and a model of what it should hold. */
function noisy(size) {
  const bytes = Uint8Array.from({ length: Math.ceil(size / 4) * 4 }, (_, i) => 0x80 | (i * 7));
  const buffer = gpuDevice.createBuffer({ size: bytes.length, usage: STORAGE | COPY_SRC | COPY_DST });
  const view = new DataView(bytes.buffer);
  return {
    buffer,
    view,
    upload: () => gpuDevice.queue.writeBuffer(buffer, 0, bytes),
    async check() {
      const actual = await device.wrap(buffer, 'u8', bytes.length).toArray();
      expect(actual.findIndex((byte, i) => byte !== bytes[i])).toBe(-1);
    },
  };
}

/** `layout` says where the elements lie, and `options` is what `wrap` is told. */
function laidOut(type, length, layout, options = layout) {
  const { byteOffset = 0, byteStride, offsets } = layout;
  let end = 0;
  shaped(type, [offsets], (scalar, offset) => {
    end = Math.max(end, offset + (scalar === 'bool' ? 1 : scalar.slice(1) / 8));
  });
  const { buffer, view, upload, check } = noisy(byteOffset + (length - 1) * byteStride + end);
  const store = (values, from = 0) => {
    for (const [i, value] of values.entries())
      shaped(type, [offsets, value], (scalar, offset, x) =>
        view[`set${accessorOf(scalar)}`](byteOffset + (from + i) * byteStride + offset, x, true),
      );
  };
  const rows = times(length, (i) => sample(type, i));
  store(rows);
  upload();
  return { vector: device.wrap(buffer, type, length, options), buffer, rows, store, check };
}

const ROW = { id: 'u32', at: ['f32', 'f32'], kind: 'u8' } as const;
const ROW_LAYOUT = { byteOffset: 12, byteStride: 24, offsets: { id: 16, at: [4, 8], kind: 13 } };
const particles = (length = 2500) => laidOut(ROW, length, ROW_LAYOUT);

test('erase, insert and assign move the fields of interleaved elements, and no other byte', async () => {
  const { vector, rows, store, check } = particles(40);
  const edits = [
    [() => vector.erase(3, 12), () => rows.splice(3, 9)],
    [() => vector.insert(1, vector.slice(0, 4)), () => rows.splice(1, 0, ...rows.slice(0, 4))],
    [() => vector.insert(34, sample(ROW, 77)), () => rows.splice(34, 0, sample(ROW, 77))],
    [() => vector.shrinkToFit(), () => {}],
    [() => vector.assign(impel.reverseIterator(vector)), () => rows.reverse()],
  ];
  for (const [edit, model] of edits) {
    edit();
    model();
    store(rows);
    await check();
  }
  expect(() => vector.insert(0, 5, rows[0])).toThrow(/insert: a wrapped buffer cannot grow/);
  expect(() => vector.assign(41)).toThrow(/assign: a wrapped buffer cannot grow/);
  await check();
  const copy = vector.clone();
  copy.insert(0, 5, rows[0]);
  expect(await copy.slice(5).toArray()).toEqual(rows);
  expect(await vector.field('kind').slice(1).clone().toArray()).toEqual(
    Uint8Array.from(rows.slice(1), (row) => row.kind),
  );
});

function traced() {
  const notes = [];
  const policy = device.with({ trace: (step) => notes.push(...step.notes.filter((note) => /copy|copied/.test(note))) });
  return { policy, notes };
}

describe('the methods of a vector', () => {
  test.each([
    ['a byte at an odd place', 'i8', { byteOffset: 3, byteStride: 3, offsets: 0 }, { byteOffset: 3, byteStride: 3 }],
    ['a scalar with an offset', 'f32', { byteStride: 12, offsets: 8 }, { offsets: 8 }],
    ['byteOffset alone', 'u16', { byteOffset: 6, byteStride: 2, offsets: 0 }, { byteOffset: 6 }],
    ['fields that share words', ['u8', 'bool', 'i16'], { byteOffset: 2, byteStride: 6, offsets: [5, 0, 2] }],
    [
      '64-bit fields',
      { a: 'f64', b: 'i64', c: 'u64' },
      { byteOffset: 8, byteStride: 40, offsets: { a: 24, b: 0, c: 8 } },
    ],
    [
      "a stride alone, with C's offsets",
      { a: 'u8', b: ['u8', 'f32', 'u8'], c: 'u16' },
      { byteStride: 24, offsets: { a: 0, b: [4, 8, 12], c: 16 } },
      { byteStride: 24 },
    ],
    ['offsets alone', ['u8', 'i32'], { byteStride: 12, offsets: [9, 4] }, { offsets: [9, 4] }],
  ])('%s', async (_, type, layout, options = layout) => {
    const { vector, rows, store, check } = laidOut(type, 300, layout, options);
    expect([...(await vector.toArray())]).toEqual(rows);
    expect([...(await vector.slice(7, 9).toArray())]).toEqual(rows.slice(7, 9));
    expect(await vector.get(299)).toEqual(rows[299]);

    await impel.reverse(device, vector);
    store(rows.toReversed());
    await vector.set(1, rows[5]);
    store([rows[5]], 1);
    await check();

    vector.resize(290);
    vector.resize(294);
    vector.resize(299, rows[3]);
    vector.push(rows[4]);
    const zero = shaped(type, [], (scalar) => (/[iu]64/.test(scalar) ? 0n : 0));
    store([...times(4, () => zero), ...times(5, () => rows[3]), rows[4]], 290);
    expect(() => vector.push(rows[0])).toThrow(/cannot grow/);
    await check();
  });

  test('byteOffset alone keeps the fields in columns', async () => {
    const { buffer, view, upload, check } = noisy(4 + 16 + 3);
    upload();
    await impel.fill(device, device.wrap(buffer, ['i32', 'u8'], 3, { byteOffset: 4 }), [-2, 9]);
    for (const i of [0, 1, 2]) {
      view.setInt32(4 + 4 * i, -2, true);
      view.setUint8(20 + i, 9);
    }
    await check();
  });

  test('views tell where they lie', () => {
    const { vector, buffer } = particles(5);
    const views = [vector, vector.slice(2), vector.field('id'), vector.slice(1).field('at').field(1)];
    expect(views.map(({ byteOffset }) => byteOffset)).toEqual([12, 60, 28, 44]);
    expect(vector.field('at').buffer).toBe(buffer);
    expect(device.wrap(buffer, ROW, 0, ROW_LAYOUT).length).toBe(0);
  });

  test("a wrap of a vector's own buffer keeps the bytes after that vector", async () => {
    const { buffer } = device.vector('u8', 5);
    const all = device.wrap(buffer, 'u8', 8);
    await impel.fill(device, all, 7);
    await device.wrap(buffer, 'u8', 1, { byteOffset: 4 }).set(0, 1);
    expect([...(await all.toArray())]).toEqual([7, 7, 7, 7, 1, 7, 7, 7]);
  });
});

describe('algorithms on interleaved elements', () => {
  test('sort them where they are', async () => {
    const { vector, rows, store, check } = particles();
    const { policy, notes } = traced();
    await impel.sortByKey(policy, vector.field('kind'), vector.field('at'));
    const sorted = rows.toSorted((a, b) => a.kind - b.kind).map((row, i) => ({ ...row, id: rows[i].id }));
    store(sorted);
    await check();
    const compare = (a, b) => (a.id === b.id ? a.kind % 3 < b.kind % 3 && a.id > 9 : a.id > b.id);
    await impel.sort(policy, vector, { compare });
    store(sorted.toSorted((a, b) => Number(compare(b, a)) - Number(compare(a, b))));
    await check();
    expect(notes.filter((note) => /overlaps/.test(note))).toEqual([]);
  });

  test('compact them in place', async () => {
    const { vector, rows, store, check } = particles();
    const kept = rows.filter(({ id }) => id % 3 !== 0);
    expect(await impel.removeIf(device, vector, ({ id }) => id % 3 === 0)).toBe(kept.length);
    store(kept);
    await check();
  });

  test('fold, scan, select and scatter them', async () => {
    const { vector, rows, store, check } = particles();
    const [ids, xs] = [vector.field('id'), vector.field('at').field(0)];
    const ordered = rows.map(({ id }) => id).sort((a, b) => a - b);
    expect(await impel.reduce(device, ids)).toBe(ordered.reduce((a, b) => a + b));
    expect(await impel.kthSmallest(device, ids.slice(0), 1234)).toBe(ordered[1234]);
    await impel.scatter(device, ids, Uint32Array.from(rows.keys()).reverse(), xs);
    await impel.inclusiveScan(device, ids, ids);
    let sum = 0;
    for (const [i, row] of rows.entries()) {
      sum += row.id;
      store([{ ...row, id: sum, at: [rows.at(-1 - i).id, row.at[1]] }], i);
    }
    await check();
  });

  test('follow a count that lies in their padding', async () => {
    const { vector, buffer, rows, store, check } = particles();
    const { policy, notes } = traced();
    const count = device.wrap(buffer, 'u32', 2, { byteOffset: 12, byteStride: 24 }).slice(1);
    const before = await count.get(0);
    const ids = vector.field('id');
    await impel.findAll(policy, vector.field('kind'), ids, (kind) => kind > 40, { countInto: count });
    await impel.sort(policy, ids.begin().take(count), { compare: impel.greater });
    const found = [...rows.keys()].filter((i) => rows[i].kind > 40).reverse();
    expect([await count.get(0), notes]).toEqual([found.length, []]);
    await count.set(0, before);
    store(found.map((id, i) => ({ ...rows[i], id })));
    await check();
  });

  test('update captured fields atomically', async () => {
    const { vector, rows, store, check } = particles(5);
    const tally = capture({ ids: vector.field('id'), kinds: vector.field('kind'), all: vector }, (c) => (i) => {
      Atomics.add(c.ids, i % 5, 2);
      Atomics.add(c.kinds, i % 5, 1);
      c.all[i % 5].at[1] += 1;
    });
    await impel.forEach(device, impel.countingIterator().take(500), tally);
    store(rows.map(({ id, kind, at }) => ({ id: id + 200, kind: kind + 100, at: [at[0], at[1] + 100] })));
    await check();
  });

  test('copy nothing aside for an update in place, or from one field to another', async () => {
    const { vector, buffer, rows, store, check } = particles();
    const { policy, notes } = traced();
    const ids = device.wrap(buffer, 'u32', rows.length, { byteOffset: 28, byteStride: 24 });
    const copies = vi.spyOn(Object.getPrototypeOf(gpuDevice.createCommandEncoder()), 'copyBufferToBuffer');
    await impel.transform(policy, vector, vector, (p) => ({ id: p.id + 1, at: [p.at[1], p.at[0]], kind: p.kind }));
    await impel.reverseCopy(policy, ids, vector.field('kind'));
    expect([notes, copies.mock.calls.length]).toEqual([[], 0]);
    copies.mockRestore();
    store(rows.map(({ id, at }, i) => ({ id: id + 1, at: [at[1], at[0]], kind: rows.at(-1 - i).id + 1 })));
    await check();
  });

  test.each([
    ['shifted', { byteStride: 8 }, { byteOffset: 8, byteStride: 8 }, true],
    ['spread out', {}, { byteStride: 8 }, true],
    ['drawn together', { byteStride: 12 }, { byteStride: 8 }, true],
    ['meeting now and then', { byteOffset: 4, byteStride: 12 }, { byteStride: 8 }, true],
    ['never meeting', { byteOffset: 4, byteStride: 16 }, { byteStride: 8 }, false],
  ])('see two wraps of one buffer, %s', async (_, from, to, isCopied) => {
    const n = 3000;
    const { buffer, view, upload, check } = noisy(16 * n);
    const place = ({ byteOffset = 0, byteStride = 4 }, i) => byteOffset + i * byteStride;
    for (let i = 0; i < n; i++) view.setUint32(place(from, i), i, true);
    upload();
    const { policy, notes } = traced();
    await impel.copy(policy, device.wrap(buffer, 'u32', n, from), device.wrap(buffer, 'u32', n, to));
    for (let i = 0; i < n; i++) view.setUint32(place(to, i), i, true);
    await check();
    expect(notes.length > 0).toBe(isCopied);
  });

  test('are prepared, with their copies', async () => {
    const { vector, rows } = laidOut('i16', 100, { byteStride: 14, offsets: 2 });
    const job = (policy, s) => impel.copy(policy, s.slice(0, -1), s.slice(1));
    await device.prepare((p) => job(p, vector.slice(0, 3)));
    const creating = vi.spyOn(gpuDevice, 'createComputePipeline');
    await job(device, vector);
    expect(creating).not.toHaveBeenCalled();
    creating.mockRestore();
    expect([...(await vector.toArray())]).toEqual([rows[0], ...rows.slice(0, -1)]);
  });

  test('report a bad index, whatever lies past the last element', async () => {
    const ids = particles(5).vector.field('id').slice(0, 4);
    expect(await failure(device, () => impel.scatter(device, [1], [4], ids))).toBeInstanceOf(RangeError);
  });

  test('keep what failed work wrote apart, field by field', async () => {
    const { vector, rows } = particles(5);
    const [ids, at] = [vector.field('id'), vector.field('at')];
    const broken = noisy(64).buffer;
    const [source, garbage] = [device.wrap(broken, 'u32', 5), device.malloc('u32', 5)];
    broken.destroy();
    await expect(impel.copy(device, source, garbage)).rejects.toThrow();
    await expect(impel.copy(device, garbage, ids)).rejects.toThrow(/work that failed/);
    expect(await at.toArray()).toEqual(rows.map((row) => row.at));
    await impel.fill(device, at, [1, 2]);
    await impel.fill(device, ids.slice(0, 3), 6);
    expect([...(await ids.slice(0, 3).toArray())]).toEqual([6, 6, 6]);
    await expect(ids.toArray()).rejects.toThrow(/work that failed/);
    await ids.set(3, 7);
    await ids.set(4, 8);
    expect([...(await ids.toArray())]).toEqual([6, 6, 6, 7, 8]);
  });
});

test.each([
  ['f32', { byteOffset: 2 }, RangeError, /f32 element must be aligned to a multiple of 4 bytes.*byteOffset 2/],
  [['u8', 'f64'], { byteOffset: 4 }, RangeError, /f64 field \[1\] must be aligned/],
  [{ a: 'u8', b: 'u16' }, { offsets: { a: 0, b: 1 } }, RangeError, /u16 field b must be aligned.*offset 1/],
  ['f32', { byteStride: 6 }, RangeError, /byteStride must be a multiple of 4/],
  [{ a: ['f32', 'u8'] }, { offsets: { a: [0, 3] } }, RangeError, /a\[0\] at offset 0 overlaps .* a\[1\] at offset 3/],
  [['f32', 'f32'], { byteStride: 4 }, RangeError, /\[1\] ends at offset 8, past the byteStride of 4/],
  ['f32', { byteStride: 0 }, RangeError, /byteStride must be an integer/],
  ['f32', { byteOffset: -4 }, RangeError, /byteOffset must be an integer/],
  ['f32', { byteStride: '8' }, TypeError, /byteStride must be a number/],
  ['f32', { byteOffset: 4, byteStride: 20 }, RangeError, /64 bytes from byteOffset 4 on, but only 64/],
  ['f32', { offsets: [0] }, TypeError, /offsets must be a number/],
  [{ a: ['f32', 'f32'] }, { offsets: { a: 0 } }, TypeError, /offsets\.a must have the shape of \[f32, f32\]/],
  [{ a: 'f32' }, { offsets: [0] }, TypeError, /must have the shape of \{ a: f32 \}/],
  [{ a: 'f32', b: 'f32' }, { offsets: { a: 0 } }, TypeError, /no offset for the field b/],
  [['f32'], { offsets: [0, 4] }, TypeError, /has no field 1/],
  ['f32', { stride: 8 }, TypeError, /unknown option "stride"/],
  ['f32', 8, TypeError, /options must be an object/],
])('wrap refuses %j with %j', (type, options, kind, message) => {
  const wrap = () => device.wrap(noisy(64).buffer, type, 4, options);
  expect(wrap).toThrow(kind);
  expect(wrap).toThrow(message);
});
