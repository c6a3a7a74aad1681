import { runPasses } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { Expr, int, intrinsic, temp } from '../../packages/core/src/compiler/ir/expr.ts';
import { schedule } from '../../packages/core/src/compiler/passes/schedule.ts';
import { findings } from '../support/ir/observers.ts';
import { column, elementwise } from '../support/ir/passes.ts';
import { verify } from '../support/ir/verify.ts';

const data = column(0);
const block = (...outputs) => ({ kind: 'block', inputs: [], outputs, body: [] });
const jump = (target, ...inputs) => ({ kind: 'jump', target, inputs, outputs: [] });
const inBlock = (b, made, build) => {
  b.nested(() => build(made), made.body);
  b.append([made]);
};
const loop = (b, state, start, next) =>
  b.append([{ kind: 'loop', inputs: [start], outputs: [state], next: [next], body: [] }]);

const MALFORMED = [
  ['add cannot be typed', (_, i) => [new Expr('add', 'i32', [i, i.to('f32')])]],
  ['sqrt cannot be typed', (_, i) => [i.unary('sqrt')]],
  ['store is typed', (b, i) => b.store(data, i, i.to('u32'))],
  ['if is typed', (b, i) => b.appendIf(i, [], [])],
  ['next is typed', (b, i) => loop(b, temp('i32'), i, i.to('f64'))],
  ['assigned twice', (b, i) => [b.effect({ kind: 'load', buffer: data }, [i], [i])]],
  ['outside its scope', (_, i) => [i.add(temp('i32'))]],
  [
    'outside its scope',
    (b, i) => {
      let inner;
      b.if(i.eq(0), () => {
        inner = b.load(data, i).add(1);
        b.store(data, i, inner);
      });
      return [inner];
    },
  ],
  [
    'outside its scope',
    (b, i) => {
      const state = temp('i32');
      loop(b, state, i, i);
      return [state];
    },
  ],
  ['not an enclosing block', (b) => b.append([jump(block())])],
  ['jump is typed', (b) => inBlock(b, block(temp('i32')), (self) => b.append([jump(self)]))],
  ['runs off the end', (b, i) => inBlock(b, block(), (self) => b.if(i.eq(0), () => b.append([jump(self)])))],
  ['cannot be reached', (b) => inBlock(b, block(), (self) => b.append([jump(self), jump(self)]))],
  [
    'leaves a parallel loop',
    (b, i) => inBlock(b, block(), (self) => b.parallel(int(0), i, true, () => b.append([jump(self)]))),
  ],
  [
    'not a known instruction',
    (_, i) => [intrinsic('i32', 'i32x4.extract_lane 4', intrinsic('v128', 'i32x4.splat', i))],
  ],
  ['i32x4.add is typed', (_, i) => [intrinsic('v128', 'i32x4.add', i, i)]],
  ['v128.store is typed', (b, i) => void b.effect({ kind: 'store', buffer: data, instruction: 'v128.store' }, [i, i])],
];

test.each(MALFORMED)('refuses a fragment: %s', (message, build) => {
  expect(() => verify(elementwise(build))).toThrow(message);
});

test('refuses scheduled code whose lets are out of order', () => {
  const scheduled = schedule(elementwise((_, i) => [i.mul(i).neg()]));
  verify(scheduled);
  expect(() => verify({ ...scheduled, body: scheduled.body.toReversed() })).toThrow('a mul is used before its let');
});

test('runs after every pass of every test', () => {
  const dropLoads = { name: 'load dropping', run: (fragment) => ({ ...fragment, body: [] }) };
  const fragment = elementwise((b, i) => [b.load(data, i)]);
  expect(() => runPasses(fragment, [dropLoads])).toThrow('Invalid IR after load dropping');
  expect(findings.splice(0)).toHaveLength(1);
});
