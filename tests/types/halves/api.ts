// Only compiled, with a `lib` that has Float16Array. The other type tests have none.
import { host } from '@impeljs/backend-wasm';
import { capture, reduce, sort, transform } from '@impeljs/core';
import { expectTypeOf } from 'vitest';

const halves = new Float16Array(3);
sort(host, halves, { compare: (a, b) => b - a });
transform(host, halves, halves, (x) => x * 2);
expectTypeOf(reduce(host, halves)).toEqualTypeOf<number>();
expectTypeOf(host.vector(halves).toArray()).toEqualTypeOf<Float32Array>();
capture({ halves }, (c) => (i: number) => c.halves[i]++);
