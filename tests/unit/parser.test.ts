// The functor parser, against acorn.
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'acorn';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { parseExpression } from '../../packages/core/src/compiler/frontend/syntax/parser.ts';
import { ParseError } from '../../packages/core/src/compiler/frontend/syntax/scanner.ts';
import { ROOT } from '../support/processes.ts';

const OPTIONS = { ecmaVersion: 'latest', allowImportExportEverywhere: true, checkPrivateFields: false } as const;

/** The path to the first difference between two trees. */
function difference(a, b): string | undefined {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return a === b ? undefined : `: ${a} and ${b}`;
  if (Object.keys(a).length !== Object.keys(b).length) return `: ${Object.keys(a)} and ${Object.keys(b)}`;
  for (const key in a) {
    const found = difference(a[key], b[key]);
    if (found) return `.${key}${found}`;
  }
  return undefined;
}

function attempt(parser, Failure) {
  try {
    return parser();
  } catch (error) {
    if (error instanceof Failure) return 'refused';
    throw error;
  }
}

/** Parses `body` as a function's with both parsers, and gives whether it is JavaScript. */
function compare(body: string, head = 'function ()'): boolean {
  const code = `(${head} {${body}\n})`;
  const expected = attempt(() => parse(code, OPTIONS).body[0].expression, SyntaxError);
  const actual = attempt(() => parseExpression(code), ParseError);
  expect(difference(actual, expected), body.slice(0, 200)).toBeUndefined();
  return expected !== 'refused';
}

const cases = (text: string) =>
  text
    .trim()
    .split(/\n| {3}/)
    .map((line) => line.replaceAll('⏎', '\n').replaceAll('´', '`').replaceAll('§', '$'));

const VALID = cases(String.raw`
0, 1., .5, 1.e3, 1e-3, 1E+3, 0xFf, 0XE, 0o17, 0b11, 017, 089, 08.5, 1_000.0_1, 0n, 12n, 0xfn, 1..a, 017.a, a?.5:1
'\n\x41\u0041\u{1F600}\0\08\101\8\q\⏎', "it's", '\'', '='   \u0061b, é, ℮x = 1, a.\u{62}, a.class, 𐐀
´a§{b}c§{´d§{{e}}´}$\´\⏎´, t´\u \01´, a.b´c´´d´, new t´a´   /[/]\/(?<a>b)/giu.test(a) / 2 / b, /=/, a /= 2
if (a) /b/.c; else {} /d/   a++ / 2; a⏎++⏎b   a⏎(b)⏎[c]   return⏎a   a /*⏎*/ b   a <!-- b⏎--> c⏎d; a --> b
a ** b ** -c, (-a) ** b, ++a ** 2, a - b - c * d % e << f >>> g < h == i & j ^ k | l && m || n
a ?? b ?? c, (a || b) ?? (c && d), a ??= b ||= c &&= d **= e >>>= f, a ? b : c ? d : e = f, !typeof void delete a.b
a?.b.c?.[d]?.(e), (a?.b).c, new a.b, new (a())(), new new a()(), new a().b, new.target, import.meta, import(a, b,)
[, a, , ...b,], [a, [b] = [], ...c.d] = e, ({ a = 1, b: { c }, [d]: e.f, ...g } = h), (a) = 1, [(a), (b.c) = 1] = d
({ get, set: 1, async, get a() {}, set a(b) {}, async *b() {}, *c() {}, async() {}, 1: 2, 'a'() { super.b }, 1n: 0, if: 1, ...a })
({ __proto__: a, __proto__: b } = c), { __proto__: a, __proto__, ['__proto__']: b }
() => {}, a => b => c, (a,) => 1, (a = 1, { b = 2, c: [d] }, ...[e]) => ({}), a ? (b) => c : d, (() => {})()   () => {}⏎(a)
async => 1, async a => await a, async (a, ...b) => {}, async(a), async⏎(b); async⏎function f() {}
async function* f() { yield; yield* a; yield⏎b; [yield, yield /a/]; await a; for await (b of c); await using d = e }
var yield, await, let, static, of, using; let⏎a; let = 1; let in a; using⏎b; using[c]; { using d = e }
var a; var a; function a() {} { let a; { const a = 1 } } { function b() {} function b() {} } function c(d, d) {}
for (;;); for (let a = 0, b; a; a++) { let a } for (a in b, c); for (const [a] of b); for ({ a } of b); for (var a = 1 in b);
for (a = (b in c), d = e => f;;); for (let of of a); for (let in a); for (using a of b); for (using of a);
a: b: for (;;) { c: { break c } continue a } do break; while (a) b; while (a) continue   a: function f() {} if (a) function g() {}
switch (a) { case 1: case 2: let b; break; default: c }   with (a) b; debugger;;   throw a, b
try {} catch {} finally {} try {} catch (a) { var a } try {} catch ({ a }) {}   'a'; "use strict"; ('b'); 'c'
class A extends (B, C).d { constructor() { super() } static {} static; static a = 1; #b; get⏎c() {} static async *#d() { #b in this.#b }; 'e'⏎[f] = super.g; async⏎h() {} get⏎*i() {} }
(class {}), class extends A {}`);

const INVALID = cases(String.raw`
1_   1__0   0_1   1e   0x   1.5n   01n   1N   3in[]   0b12   1.a   'a   'a⏎'   '\x4'   '\u{110000}'   ´\01´   ´a   ´§{}´   ´§{a b}´
/* a   /a   /(/   /a/gg   a @ b   a → b   \u0020   \u0069f   #a   a + #b in c   a b   a +   (a   ()   (a,)   (...a)   [a b]   f(,)
-a ** b   a ?? b || c   a || b ?? c   a && b ?? c   a ?? b && c   1 = a   a + b = c   a() = 1   a?.b = 1   1++   ++a++   [a] += 1
({ a = 1 })   [{ a = 1 }.b] = c   ({ a }) = 1   [(a = 1)] = b   [...a, b] = c   [...a,] = b   [...a = 1] = b   ({ ...{ a } } = b)
({ a() {} } = b)   ({ if })   ({ 1 })   ({ [a] })   ({ #a: 1 })   ({ get a(b) {} })   ({ async a: 1 })   ({ __proto__: a, '__proto__': b })
(a, a) => 1   ((a)) => 1   (a.b) => 1   ([a.b] = c) => 1   (...a, b) => 1   a⏎=> 1   a + b => 1   !() => 1   () => {} + 1   () => {}()   () => {} ? a : b
(a) => { let a }   let a, a   let a; var a   var a; const a = 1   let a; { var a }   { var a } let a   let a; function a() {}   { function a() {} var a }
let let   const a   let [a]   let [a.b] = c   var if   if (a) let [b] = c   if (a) const b = 1   while (a) function f() {}   if (a) class B {}   function () {}
function f(a, [a]) {}   function f(a, a) { 'use strict' }   try {}   try {} catch (a) { let a }   try {} catch ([a]) { var a }
break   continue   a: { continue a }   for (;;) break a   a: a: ;   for (;;) () => { break }   switch (a) { case 1: continue }
switch (a) { default: default: }   switch (a) { b }   switch (a) { case 1: let b; case 2: let b }   throw⏎a   do a while (b)
for (let a = 1 of b);   for (let a, b of c);   for (a of b, c);   for (const a;;);   for (let a;;) { var a }   for await (a of b);   for (a = 1 of b);
new a?.b()   a?.b´c´   super.a   new.a   import.a   import()   await a   yield a   async function f() { var await }   class A { a b }
'use strict'; 017   'use strict'; '\1'   'use strict'; with (a);   'use strict'; delete a   'use strict'; eval = 1   'use strict'; var static`);

test('every form of syntax gives the same nodes', () => {
  expect(VALID.filter((body) => !compare(body))).toEqual([]);
});

test('what is not JavaScript is refused', () => {
  expect(INVALID.filter((body) => compare(body))).toEqual([]);
});

test('both parsers agree when one character of a valid text is missing', () => {
  // Classes, generators and async functions have early errors that no functor needs.
  for (const body of VALID.filter((text) => !/class |async /.test(text)))
    for (let at = 0; at < body.length; at++) compare(body.slice(0, at) + body.slice(at + 1));
});

for (const folder of ['packages/core/src', 'tests/functors', 'examples']) {
  test(`the sources in ${folder} give the same nodes, also when minified`, () => {
    const files = readdirSync(ROOT + folder, { recursive: true }).filter((file) => /(?<!\.d)\.ts$/.test(file));
    expect(files.length).toBeGreaterThan(0);
    files.forEach((file, index) => {
      const { code } = transformSync(readFileSync(`${ROOT}${folder}/${file}`, 'utf8'), {
        loader: 'ts',
        minify: index % 2 === 1,
      });
      // Without its imports and exports, a module is the body of a function.
      const body = parse(code, { ...OPTIONS, sourceType: 'module' })
        .body.map((node) => node.declaration ?? node)
        .filter(({ type }) => !/^(Import|Export)/.test(type))
        .map(({ start, end }) => code.slice(start, end));
      expect(compare(body.join(';\n'), 'async function ()'), file).toBe(true);
    });
  });
}
