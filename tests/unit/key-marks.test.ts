import { copy, transformIterator } from '@impeljs/core';
import { call } from '@impeljs/core/backend';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findings } from '../support/ir/observers.ts';
import { host } from '../support/policies.ts';

/** Makes the binder drop the marks that pass a test. */
function forgetMarks(isForgotten) {
  const prototype = call(host, 'copy', undefined, [], (c) => Object.getPrototypeOf(c.binder()));
  const { mark } = prototype;
  const spy = vi.spyOn(prototype, 'mark').mockImplementation(function (token) {
    return mark.call(this, isForgotten(token) ? 'forgotten' : token);
  });
  onTestFinished(() => spy.mockRestore());
}

function expectMissingMark(run) {
  expect(run).toThrow('A key mark is missing');
  expect(findings.splice(0)).toHaveLength(1);
}

test('a program that is reused for other code fails the test', () => {
  forgetMarks((token) => token === 'i32' || token === 'f32');
  const out = new Float64Array(2);
  copy(host, Int32Array.of(1, 2), out);
  copy(host, Int32Array.of(3, 4), out);
  expect([...out]).toEqual([3, 4]);
  expectMissingMark(() => copy(host, Float32Array.of(1, 2), out));
});

test('so does an inferred type that is reused for other elements', () => {
  forgetMarks((token) => token === 'i32' || token === 'f32');
  const typeOf = (array) => transformIterator(array, (x) => x).type;
  expect(typeOf(new Int32Array(1))).toBe('i32');
  expectMissingMark(() => typeOf(new Float32Array(1)));
});
