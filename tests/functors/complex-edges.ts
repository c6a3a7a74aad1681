// What glibc's complex.h gives in long double, to seven digits. A complex number is written `re,im`.

const parse = (text) =>
  text
    .trim()
    .split(/\s+/)
    .map((pair) => pair.replaceAll('∞', 'Infinity').split(',').map(Number))
    .map(([re, im]) => ({ re, im }));

const EDGES = parse(`
    -∞,0 -∞,2 -∞,∞ -∞,NaN -2,∞ -2,NaN 0,∞ 0,NaN 2,∞ 2,NaN ∞,0 ∞,2 ∞,∞ ∞,NaN NaN,0 NaN,2 NaN,∞ NaN,NaN`);

/** The results at each of `EDGES`. */
const AT_EDGES = {
  exp: `
    0,0 -0,0 0,0 0,0 NaN,NaN NaN,NaN NaN,NaN NaN,NaN NaN,NaN NaN,NaN ∞,0 -∞,∞ ∞,NaN ∞,NaN NaN,0 NaN,NaN NaN,NaN
    NaN,NaN`,
  log: `
    ∞,3.141593 ∞,3.141593 ∞,2.356194 ∞,NaN ∞,1.570796 NaN,NaN ∞,1.570796 NaN,NaN ∞,1.570796 NaN,NaN ∞,0 ∞,0
    ∞,0.7853982 ∞,NaN NaN,NaN NaN,NaN ∞,NaN NaN,NaN`,
  log10: `
    ∞,1.364376 ∞,1.364376 ∞,1.023282 ∞,NaN ∞,0.6821882 NaN,NaN ∞,0.6821882 NaN,NaN ∞,0.6821882 NaN,NaN ∞,0 ∞,0
    ∞,0.3410941 ∞,NaN NaN,NaN NaN,NaN ∞,NaN NaN,NaN`,
  sqrt: `
    0,∞ 0,∞ ∞,∞ NaN,∞ ∞,∞ NaN,NaN ∞,∞ NaN,NaN ∞,∞ NaN,NaN ∞,0 ∞,0 ∞,∞ ∞,NaN NaN,NaN NaN,NaN ∞,∞ NaN,NaN`,
  sin: `
    NaN,0 NaN,NaN NaN,∞ NaN,NaN -∞,-∞ NaN,NaN 0,∞ 0,NaN ∞,-∞ NaN,NaN NaN,0 NaN,NaN NaN,∞ NaN,NaN NaN,0 NaN,NaN NaN,∞
    NaN,NaN`,
  cos: `
    NaN,0 NaN,NaN ∞,NaN NaN,NaN -∞,∞ NaN,NaN ∞,-0 NaN,0 -∞,-∞ NaN,NaN NaN,0 NaN,NaN ∞,NaN NaN,NaN NaN,0 NaN,NaN
    ∞,NaN NaN,NaN`,
  tan: `
    NaN,0 NaN,NaN -0,1 NaN,NaN 0,1 NaN,NaN 0,1 0,NaN -0,1 NaN,NaN NaN,0 NaN,NaN 0,1 NaN,NaN NaN,0 NaN,NaN 0,1
    NaN,NaN`,
  sinh: `
    -∞,0 ∞,∞ ∞,NaN ∞,NaN NaN,NaN NaN,NaN 0,NaN 0,NaN NaN,NaN NaN,NaN ∞,0 -∞,∞ ∞,NaN ∞,NaN NaN,0 NaN,NaN NaN,NaN
    NaN,NaN`,
  cosh: `
    ∞,-0 -∞,-∞ ∞,NaN ∞,NaN NaN,NaN NaN,NaN NaN,0 NaN,0 NaN,NaN NaN,NaN ∞,0 -∞,∞ ∞,NaN ∞,NaN NaN,0 NaN,NaN NaN,NaN
    NaN,NaN`,
  tanh: `
    -1,0 -1,-0 -1,0 -1,0 NaN,NaN NaN,NaN 0,NaN 0,NaN NaN,NaN NaN,NaN 1,0 1,-0 1,0 1,0 NaN,0 NaN,NaN NaN,NaN NaN,NaN`,
  asin: `
    -1.570796,∞ -1.570796,∞ -0.7853982,∞ NaN,∞ -0,∞ NaN,NaN 0,∞ 0,NaN 0,∞ NaN,NaN 1.570796,∞ 1.570796,∞ 0.7853982,∞
    NaN,∞ NaN,NaN NaN,NaN NaN,∞ NaN,NaN`,
  acos: `
    3.141593,-∞ 3.141593,-∞ 2.356194,-∞ NaN,-∞ 1.570796,-∞ NaN,NaN 1.570796,-∞ 1.570796,NaN 1.570796,-∞ NaN,NaN 0,-∞
    0,-∞ 0.7853982,-∞ NaN,-∞ NaN,NaN NaN,NaN NaN,-∞ NaN,NaN`,
  atan: `
    -1.570796,0 -1.570796,0 -1.570796,0 -1.570796,0 -1.570796,0 NaN,NaN 1.570796,0 NaN,NaN 1.570796,0 NaN,NaN
    1.570796,0 1.570796,0 1.570796,0 1.570796,0 NaN,0 NaN,NaN NaN,0 NaN,NaN`,
  asinh: `
    -∞,0 -∞,0 -∞,0.7853982 -∞,NaN -∞,1.570796 NaN,NaN ∞,1.570796 NaN,NaN ∞,1.570796 NaN,NaN ∞,0 ∞,0 ∞,0.7853982
    ∞,NaN NaN,0 NaN,NaN ∞,NaN NaN,NaN`,
  acosh: `
    ∞,3.141593 ∞,3.141593 ∞,2.356194 ∞,NaN ∞,1.570796 NaN,NaN ∞,1.570796 NaN,1.570796 ∞,1.570796 NaN,NaN ∞,0 ∞,0
    ∞,0.7853982 ∞,NaN NaN,NaN NaN,NaN ∞,NaN NaN,NaN`,
  atanh: `
    -0,1.570796 -0,1.570796 -0,1.570796 -0,NaN -0,1.570796 NaN,NaN 0,1.570796 0,NaN 0,1.570796 NaN,NaN 0,1.570796
    0,1.570796 0,1.570796 0,NaN NaN,NaN NaN,NaN 0,1.570796 NaN,NaN`,
};

/** Each line is a function, its arguments and its result. */
const IN_BOTH_TYPES = `
  mul ∞,∞ 1,0 ∞,∞
  mul ∞,NaN 2,-3 ∞,-∞
  mul 0,1 -∞,∞ -∞,-∞
  mul ∞,0 ∞,0 ∞,NaN
  mul NaN,∞ NaN,∞ -∞,NaN
  mul ∞,2 3,-1 ∞,-∞
  mul ∞,0 0,0 NaN,NaN
  mul NaN,1 2,3 NaN,NaN
  div 1,0 ∞,0 0,0
  div 1,2 -∞,∞ 0,-0
  div -1,2 NaN,∞ 0,0
  div ∞,∞ 1,0 ∞,∞
  div ∞,NaN 2,3 ∞,-∞
  div 1,-2 0,0 ∞,-∞
  div ∞,1 0,0 ∞,∞
  div 0,0 0,0 NaN,NaN
  div ∞,0 ∞,0 NaN,NaN
  div 1,1 NaN,1 NaN,NaN
  atanh 1,0 ∞,0
  atanh -1,0 -∞,0
  atan 0,1 0,∞
  log -0,0 -∞,3.141593
  tanh 30,1 1,1.592455e-26
  tan 1,-30 1.592455e-26,-1
  pow ∞,0 -1,0 0,-0
  pow 0.5,0 ∞,0 0,-0
`;

/** Arguments at which a step of the schoolbook formula overflows or underflows. */
const EXTREMES = {
  f32: `
    mul 1e25,1e25 1e25,1e25 0,∞
    mul 3e38,1e38 1.2,0.4 3.2e38,2.4e38
    div 3e38,3e38 3e38,3e38 1,0
    div 3e38,3e38 2,1 1.8e38,6e37
    div 1e10,1e10 3e38,-3e38 0,3.333333e-29
    div 1e-37,1e-37 1e-37,1e-25 1e-12,-1e-12
    div 3e38,0 1e25,1e-25 3e13,-3e-37
    sqrt 3e38,3e38 1.902977e19,7.882388e18
    sqrt -3e38,1e25 288675.1,1.732051e19
    log 3e38,3e38 88.94342,0.7853982
    log10 3e38,-3e38 38.62764,-0.3410941
    exp 89,0.8 3.127943e38,3.220651e38
    exp 150,1e-37 ∞,1.39371e28
    exp 3e38,0 ∞,0
    sinh -150,1e-37 -∞,6.968548e27
    cosh 150,1e-37 ∞,6.968548e27
    cosh 3e38,0 ∞,0
    sin 1e-37,150 6.968548e27,∞
    cos 1e-37,-150 ∞,6.968548e27
    tanh 3e38,1 1,0
    asin 3e38,3e38 0.7853982,89.63657
    acos -3e38,3e38 2.356194,-89.63657
    asinh 3e38,-3e38 89.63657,-0.7853982
    acosh 3e38,3e38 89.63657,0.7853982
    atanh 1e25,1e25 5e-26,1.570796
    atanh 3e36,1 3.333333e-37,1.570796
    atanh 1,1e-25 29.12889,0.7853982
    atan 1e-25,-1 0.7853982,-29.12889
    atan 1e25,1e25 1.570796,5e-26
    pow 3e38,3e38 0.5,0 1.902977e19,7.882388e18`,
  f64: `
    mul 1e200,1e200 1e200,1e200 0,∞
    mul 1.7e308,1e308 1.2,0.4 1.64e308,∞
    div 1.7e308,1.7e308 1.7e308,1.7e308 1,0
    div 1.7e308,1.7e308 2,1 1.02e308,3.4e307
    div 1e10,1e10 1.7e308,-1.7e308 0,5.882353e-299
    div 1e-305,1e-305 1e-305,1e-200 1e-105,-1e-105
    div 1.7e308,0 1e200,1e-200 1.7e108,-1.7e-292
    sqrt 1.7e308,1.7e308 1.432509e154,5.933646e153
    sqrt -1.7e308,1e200 3.834825e45,1.30384e154
    log 1.7e308,1.7e308 710.0734,0.7853982
    log10 1.7e308,-1.7e308 308.381,-0.3410941
    exp 710,0.8 1.556439e308,1.60257e308
    exp 1300,1e-305 ∞,3.826718e259
    exp 1.7e308,0 ∞,0
    sinh -1300,1e-305 -∞,1.913359e259
    cosh 1300,1e-305 ∞,1.913359e259
    cosh 1.7e308,0 ∞,0
    sin 1e-305,1300 1.913359e259,∞
    cos 1e-305,-1300 ∞,1.913359e259
    tanh 1.7e308,1 1,0
    asin 1.7e308,1.7e308 0.7853982,710.7666
    acos -1.7e308,1.7e308 2.356194,-710.7666
    asinh 1.7e308,-1.7e308 710.7666,-0.7853982
    acosh 1.7e308,1.7e308 710.7666,0.7853982
    atanh 1e200,1e200 5e-201,1.570796
    atanh 1.7e308,1 5.882353e-309,1.570796
    atanh 1,1e-200 230.6051,0.7853982
    atan 1e-200,-1 0.7853982,-230.6051
    atan 1e200,1e200 1.570796,5e-201
    pow 1.7e308,1.7e308 0.5,0 1.432509e154,5.933646e153
    sqrt 5e-324,5e-324 2.44211e-162,1.011555e-162
    log 5e-324,5e-324 -744.0935,0.7853982
    div 5e-324,5e-324 5e-324,1e-323 0.6,-0.2`,
};

/** These follow from rules, not from glibc: a real power of +∞ is real, and an infinite part decides a magnitude. */
const BY_RULE = `
  pow ∞,0 2,0 ∞,0
  pow 2,0 ∞,0 ∞,0
  pow ∞,1 0,0 1,0
  polar ∞,0 0,0 ∞,0
  polar ∞,0 2,0 -∞,∞
  abs NaN,-∞ ∞,0
  norm NaN,-∞ ∞,0
  arg -∞,∞ 2.356194,0
  add ∞,1 2,-∞ ∞,-∞
  sub ∞,1 2,-∞ ∞,∞
  neg ∞,1 -∞,-1
  conj 1,∞ 1,-∞
  proj 1,-2 1,-2
  proj NaN,1 NaN,1
  proj -∞,2 ∞,0
  proj NaN,-∞ ∞,-0
  proj 3,∞ ∞,0
`;

const conjugate = ({ re, im }) => ({ re, im: -im });

/** The cases of one function, as `{ a, b, expected }`. A real result is given as a complex one. */
export function edgeCases(name, type) {
  const upper = name in AT_EDGES ? parse(AT_EDGES[name]).map((expected, k) => [EDGES[k], expected]) : [];
  const listed = [IN_BOTH_TYPES, EXTREMES[type], BY_RULE]
    .flatMap((text) => text.split('\n').map((line) => line.trim()))
    .filter((line) => line.startsWith(`${name} `))
    .map((line) => parse(line.slice(name.length)));
  return [...upper, ...upper.map((row) => row.map(conjugate)), ...listed].map((row) => ({
    a: row[0],
    b: row.at(-2),
    expected: row.at(-1),
  }));
}
