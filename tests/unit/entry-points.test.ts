import { expect, test } from 'vitest';
import { inspect } from '../../packages/bench/src/node/entry-points.ts';

const WGSL = `struct Value { w0: u32, w1: array<u32, 2>, w2: u32 }
alias Words = array<atomic<u32>, 3>;
var<workgroup> tile: array<Value, 10>;
var<workgroup> words: Words;
var<workgroup> flag: bool;
fn load(i: u32) -> u32 { return f64_sign(vec2u(tile[i].w0)); }
@compute @workgroup_size(1)
fn first() { load(0u); flag = true; }
@compute @workgroup_size(1)
fn second() {
  // No load here.
  atomicAdd(&words[0], params.tile);
}
fn f64_sign(x: vec2u) -> u32 { return x.y; }`;

test('the benchmark counts only what an entry point can reach', () => {
  expect(inspect(WGSL, 'first')).toEqual({ workgroupBytes: 176, usesF64: true });
  expect(inspect(WGSL, 'second')).toEqual({ workgroupBytes: 16, usesF64: false });
});
