import { int } from '@impeljs/core/backend';
import { expect, test } from 'vitest';
import { loadHoisting } from '../../packages/backend-wasm/src/passes/hoist-loads.ts';
import { type Body, checkLoop, instructionsIn, loopsOf } from '../support/ir/loops.ts';
import { column } from '../support/ir/passes.ts';

const [table, output] = [column(0), column(1)];
const loadsInLoop = (body: Body) =>
  instructionsIn(loopsOf(checkLoop(loadHoisting.run, body))[0].body).filter((name) => name === 'load').length;

test('a fixed element of a column that is only read is loaded once', () => {
  expect(loadsInLoop((b, i) => b.store(output, i, b.load(table, int(3)).add(b.load(table, i))))).toBe(1);
});

test('an element of a written column stays in the loop', () => {
  expect(loadsInLoop((b, i) => b.store(output, i, b.load(output, int(3)).add(1)))).toBe(1);
});

test('a load under a condition stays there, with its check', () => {
  const body: Body = (b, i, from) =>
    b.if(i.lt(0), () => {
      b.require(from.lt(0), 'out of range');
      b.store(output, i, b.load(table, from));
    });
  expect(loadsInLoop(body)).toBe(1);
});
