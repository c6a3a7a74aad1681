/**
 * f32, held as its bits. A GPU may lose NaN, −0 and subnormals in any float operation, so only arithmetic sees floats.
 * Going through functions also keeps NaN and infinity out of constant expressions, where they do not compile.
 */
export const SINGLE = /* wgsl */ `
// A driver may turn (a + b) - a into b, or fuse a product with a sum. The xor with a 0 that it cannot foresee prevents both.
fn f32_value(x: u32) -> f32 { return bitcast<f32>(x ^ (params.reporter >> 16u)); }
fn f32_add(x: u32, y: u32) -> u32 { return bitcast<u32>(f32_value(x) + f32_value(y)); }
fn f32_sub(x: u32, y: u32) -> u32 { return bitcast<u32>(f32_value(x) - f32_value(y)); }
fn f32_mul(x: u32, y: u32) -> u32 { return bitcast<u32>(f32_value(x) * f32_value(y)); }
fn f32_neg(x: u32) -> u32 { return x ^ 0x80000000u; }
fn f32_abs(x: u32) -> u32 { return x & 0x7fffffffu; }

struct f32_parts { exponent: i32, mantissa: u32 }
fn f32_unpack(x: u32) -> f32_parts {
  // The conversion is exact, and normalizes a subnormal. The mantissa has 24 bits.
  let field = (x >> 23u) & 0xffu;
  let normal = bitcast<u32>(f32(i32((x & 0x7fffffu) | (min(field, 1u) << 23u))));
  return f32_parts(i32(max(field, 1u) + (normal >> 23u)) - 150, (normal & 0x7fffffu) | 0x800000u);
}
fn f32_div(x: u32, y: u32) -> u32 {
  // WGSL's division is inexact, so it only estimates the quotient of the mantissas. The remainder then corrects that.
  let a = f32_unpack(x);
  let b = f32_unpack(y);
  let is_less = u32(a.mantissa < b.mantissa);
  let dividend = i32(a.mantissa << is_less);
  let divisor = i32(b.mantissa);
  let inverse = 1.0 / f32(divisor);
  let estimate = i32(f32(dividend) * inverse * 16777216.0);
  let nearest = estimate + i32(round(f32((dividend << 24u) - estimate * divisor) * inverse));
  let rest = (dividend << 24u) - nearest * divisor;
  // The 24 bits of the quotient, a guard bit and a sticky bit.
  let bits = u32(2 * nearest + sign(rest));
  let field = a.exponent - b.exponent + 127 - i32(is_less);
  let dropped = u32(clamp(3 - field, 2, 27));
  let rounded = (bits + (1u << (dropped - 1u)) - 1u + ((bits >> dropped) & 1u)) >> dropped;
  let finite = min(rounded + (u32(max(field - 1, 0)) << 23u), 0x7f800000u);
  let infinite = (f32_abs(x) == 0x7f800000u) | (f32_abs(y) == 0u);
  let zero = (f32_abs(x) == 0u) | (f32_abs(y) == 0x7f800000u);
  let size = select(select(finite, 0u, zero), 0x7f800000u, infinite);
  return select(0x7fc00000u, size | ((x ^ y) & 0x80000000u), f32_ordered(x, y) & !(infinite & zero));
}
fn f32_rem(x: u32, y: u32) -> u32 {
  // Long division of the mantissas, 19 bits at a time. Even an inexact division is then within one of each quotient.
  let a = f32_unpack(x);
  let b = f32_unpack(y);
  let divisor = i32(b.mantissa);
  let inverse = 1.0 / f32(divisor);
  var rest = i32(a.mantissa);
  var left = max(a.exponent - b.exponent, 0);
  loop {
    let bits = u32(min(left, 19));
    rest = (rest << bits) - i32(f32(rest) * f32(1 << bits) * inverse) * divisor;
    rest += select(0, divisor, rest < 0) - select(0, divisor, rest >= divisor);
    left -= 19;
    if (left <= 0) { break; }
  }
  let c = f32_unpack(bitcast<u32>(f32(rest)));
  let field = c.exponent + b.exponent - 150;
  let size = (c.mantissa >> u32(clamp(1 - field, 0, 31))) + (u32(max(field - 1, 0)) << 23u);
  let finite = select(select(size, 0u, rest == 0) | (x & 0x80000000u), x, f32_abs(x) < f32_abs(y));
  return select(0x7fc00000u, finite, (f32_abs(x) < 0x7f800000u) & (f32_abs(y) - 1u < 0x7f800000u));
}
fn f32_sqrt(x: u32) -> u32 {
  // As in division: an estimate, one Newton step on the exact remainder, and a last step to the nearest.
  let a = f32_unpack(x);
  let square = i32(a.mantissa << u32(~a.exponent & 1));
  let inverse = inverseSqrt(f32(square) * 8388608.0);
  let estimate = i32(f32(square) * 8388608.0 * inverse);
  let root = estimate + i32(round(f32((square << 23u) - estimate * estimate) * inverse * 0.5));
  let rest = (square << 23u) - root * root;
  let finite = u32(root + i32(rest > root) - i32(rest <= -root) + (((a.exponent + 125) >> 1u) << 23u));
  return select(select(x, finite, x - 1u < 0x7f7fffffu), 0x7fc00000u, x > 0x80000000u);
}

fn f32_from_u32(x: u32) -> u32 {
  // WGSL may round either way, so this rounds to 24 bits first.
  let dropped = 8u - min(countLeadingZeros(x), 8u);
  let kept = x >> dropped;
  let rounds_up = ((x - (kept << dropped)) * 2u + (kept & 1u)) > (1u << dropped);
  return bitcast<u32>(f32(kept + u32(rounds_up))) + (dropped << 23u);
}
fn f32_from_i32(x: i32) -> u32 { return f32_from_u32(u32(abs(x))) | (u32(x) & 0x80000000u); }

fn f32_rounded(x: u32, result: f32) -> u32 { return select(bitcast<u32>(result) | (x & 0x80000000u), x, f32_abs(x) >= 0x4b000000u); }
fn f32_normal(x: u32) -> f32 { return f32_value(select(x, x | 0x00800000u, f32_abs(x) - 1u < 0x007fffffu)); }
fn f32_floor(x: u32) -> u32 { return f32_rounded(x, floor(f32_normal(x))); }
fn f32_ceil(x: u32) -> u32 { return f32_rounded(x, ceil(f32_normal(x))); }
fn f32_trunc(x: u32) -> u32 { return f32_rounded(x, trunc(f32_value(x))); }
fn f32_nearest(x: u32) -> u32 { return f32_rounded(x, round(f32_value(x))); }

fn f32_ordered(x: u32, y: u32) -> bool { return max(f32_abs(x), f32_abs(y)) <= 0x7f800000u; }
fn f32_rank(x: u32) -> i32 { return select(i32(x), -i32(f32_abs(x)), i32(x) < 0); }
fn f32_eq(x: u32, y: u32) -> bool { return f32_ordered(x, y) & (f32_rank(x) == f32_rank(y)); }
fn f32_lt(x: u32, y: u32) -> bool { return f32_ordered(x, y) & (f32_rank(x) < f32_rank(y)); }
fn f32_le(x: u32, y: u32) -> bool { return f32_ordered(x, y) & (f32_rank(x) <= f32_rank(y)); }
fn f32_below(x: u32, y: u32) -> bool { return select(i32(x) < i32(y), x > y, i32(x & y) < 0); }
fn f32_min(x: u32, y: u32) -> u32 { return select(0x7fc00000u, select(y, x, f32_below(x, y)), f32_ordered(x, y)); }
fn f32_max(x: u32, y: u32) -> u32 { return select(0x7fc00000u, select(x, y, f32_below(x, y)), f32_ordered(x, y)); }
`;
