// The interpreter and the emitter's table of opcodes check each other, by way of the engine.
import { buildFragment, compiling, int, intrinsic, SCALARS, schedule, type Type, temp } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { emitFunction } from '../../packages/backend-wasm/src/emit/function.ts';
import { Linkage } from '../../packages/backend-wasm/src/emit/linkage.ts';
import { buildModule } from '../../packages/backend-wasm/src/emit/module.ts';
import { opcodeOf } from '../../packages/backend-wasm/src/emit/opcodes.ts';
import { HEAP } from '../../packages/backend-wasm/src/passes/addressing.ts';
import { accessOf, instructionOf } from '../support/ir/instructions.ts';
import { interpret } from '../support/ir/interpret.ts';
import { generator, randomValue, times } from '../support/values.ts';

const ROUNDS = 40;

/** Every way to take one word from each list. `-` is an empty word. */
const spell = (...lists: string[]) =>
  lists.reduce(
    (names, list) => names.flatMap((name) => list.split(/\s+/).map((word) => name + word.replace('-', ''))),
    [''],
  );

const SHAPES = 'i32 i64 f32 f64 i8x16 i16x8 i32x4 i64x2 f32x4 f64x2';
const OPERATIONS = `add sub mul div rem neg abs min max pmin pmax sqrt floor ceil trunc nearest and andnot or xor not
  bitselect shl shr clz ctz popcnt avgr add_sat sub_sat eqz eq ne lt le gt ge splat swizzle shuffle const any_true
  all_true bitmask extract_lane replace_lane`;
const CONVERSIONS = 'extend wrap convert promote demote trunc_sat narrow extmul extadd_pairwise dot';

function hasOpcode(name: string): boolean {
  try {
    return opcodeOf(name).length > 0;
  } catch {
    return false;
  }
}

const random = generator(3);
const below = (bound: number) => Math.floor(random() * bound);

/** The name with each lane that it may take, or with other immediates. */
function withImmediates(name: string): string[] {
  if (/shuffle|v128.const/.test(name))
    return [`${name} ${times(16, () => below(/const/.test(name) ? 256 : 32)).join(' ')}`];
  return name.includes('_lane') ? times(16, (lane) => `${name} ${lane}`) : [name];
}

const known = (names: string[], meaningOf: (text: string) => unknown) =>
  names.filter(hasOpcode).flatMap(withImmediates).filter(meaningOf);

/** Each routine has its operands and its result in slots of 16 bytes. */
const [RESULT, CELL, OPERANDS, END] = [0, 16, 32, 80];

function fragmentFor(text: string) {
  return buildFragment(['i32', 'i32', 'i32', 'i32'], (b) => {
    const access = accessOf(text);
    const operands = (access ?? instructionOf(text)).operands.map((type, k) =>
      b.effect({ kind: 'load', buffer: HEAP, instruction: `${type}.load` }, [int(OPERANDS + 16 * k)], [temp(type)]),
    );
    const result = access
      ? b.effect(
          { kind: access.kind, op: 'add', buffer: HEAP, instruction: text, offset: 8 },
          [int(CELL - 8), ...operands],
          access.kind === 'store' ? [] : [temp(access.type)],
        )
      : intrinsic(instructionOf(text).result, text, ...operands);
    if (result) b.effect({ kind: 'store', buffer: HEAP, instruction: `${result.type}.store` }, [int(RESULT), result]);
    return [];
  });
}

/** The type of the lanes of a shape, as in `i16` for `i16x8`. */
const laneType = (shape: string) => (shape === 'v128' ? 'i8' : shape.split('x')[0]) as Exclude<Type, 'v128'>;

/** The last would round twice on its way through an f64 to an f32. */
const integerEdges = (bits: number) => [
  -(2n ** BigInt(bits - 1)),
  2n ** BigInt(bits - 1) - 1n,
  2n ** 60n + 2n ** 36n + 1n,
];

function randomBytes(text: string): Uint8Array {
  const type = laneType(text.match(/[if]\d+(x\d+)?/g)?.at(-1) ?? 'v128');
  const { array, bytes } = SCALARS[type];
  const edges = type[0] === 'f' ? [0, -0, 0.5, -1.5, 2.5, 2 ** 31, 2 ** 32, 2 ** 63] : integerEdges(8 * bytes);
  const lanes = new array(END / bytes);
  for (let k = 0; k < lanes.length; k++) {
    const edge = edges[below(edges.length)];
    const narrowed = typeof edge === 'bigint' && bytes < 8 ? Number(BigInt.asIntN(32, edge)) : edge;
    lanes[k] = random() < 0.25 ? narrowed : randomValue(type, random, random() < 0.5 ? 'any' : 4);
  }
  return new Uint8Array(lanes.buffer);
}

/** Floats are compared as numbers, since the bits of a NaN are the engine's choice. */
function describeMemory(text: string, bytes: Uint8Array): string {
  const shape = text.split('.')[0];
  const isFloat = shape[0] === 'f' && !/\.(eq|ne|[lg][te])$/.test(text);
  const lanes = isFloat ? new SCALARS[laneType(shape)].array(bytes.slice(0, OPERANDS).buffer) : bytes;
  return Array.from(lanes, (lane) => (Object.is(lane, -0) ? '-0' : lane)).join(' ');
}

/** The instructions for which the engine and the interpreter differ. */
function disagreements(texts: string[]): string[] {
  const fragments = compiling(() => texts.map((text) => schedule(fragmentFor(text))));
  const routines = new Map(fragments.map((fragment, k) => [k, emitFunction(fragment, new Linkage(0, false))]));
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const env = { memory, remainder() {}, log() {} };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(buildModule(routines)), { env });
  const heap = new Uint8Array(memory.buffer, 0, END);
  return texts.filter((text, k) => {
    const outcomes = times(text.includes('_lane') ? 4 : ROUNDS, () => {
      const bytes = randomBytes(text);
      heap.set(bytes);
      try {
        (exports[k] as () => void)();
      } catch (error) {
        // The engine traps on a division by zero or one that overflows, which the emitter guards against.
        if (/^i(32|64)\.(div|rem)/.test(text)) return undefined;
        throw error;
      }
      interpret(fragments[k], [0, 0, 0, 0], { backend: [bytes] });
      return describeMemory(text, bytes) === describeMemory(text, heap);
    });
    return outcomes.includes(false) || !outcomes.includes(true);
  });
}

test.each([
  ['operations', spell(`${SHAPES} v128`, '.', OPERATIONS, '- _s _u'), instructionOf, 250],
  ['conversions', spell(SHAPES, '.', CONVERSIONS, '_ _low_ _high_', SHAPES, '- _s _u _zero'), instructionOf, 50],
  [
    'loads and stores',
    spell('i32 i64 f32 f64 v128', '.load .store', '- 8 16 32 64 8x8 16x4 32x2', '- _s _u _splat _zero _lane'),
    accessOf,
    36,
  ],
  [
    'atomics',
    spell('i32.atomic.', 'load rmw', '- 8 16', '- .add .sub .and .or .xor .xchg .cmpxchg', '- _u'),
    accessOf,
    24,
  ],
])('the interpreter does %s as the engine does', (_, names, meaningOf, least) => {
  const texts = known(names, meaningOf);
  expect(texts.length).toBeGreaterThanOrEqual(least);
  expect(disagreements(texts)).toEqual([]);
});
