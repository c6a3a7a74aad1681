/**
 * IEEE 754 f64 in integer arithmetic, rounded to nearest with ties to even. A value is its bits as a vec2u.
 * Between unpacking and packing it is `mantissa` × 2^(`exponent` − 1085), where a normal mantissa has bit 62 set.
 */
export const DOUBLE = /* wgsl */ `
struct f64_parts { exponent: i32, mantissa: vec2u }

fn f64_sign(x: vec2u) -> u32 { return x.y & 0x80000000u; }
fn f64_abs(x: vec2u) -> vec2u { return vec2u(x.x, x.y & 0x7fffffffu); }
fn f64_neg(x: vec2u) -> vec2u { return vec2u(x.x, x.y ^ 0x80000000u); }
fn f64_field(x: vec2u) -> i32 { return i32((x.y >> 20u) & 0x7ffu); }
fn f64_is_special(x: vec2u) -> bool { return f64_field(x) == 0x7ff; }
fn f64_is_zero(x: vec2u) -> bool { return u64_is_zero(f64_abs(x)); }
fn f64_is_nan(x: vec2u) -> bool { return ((x.y & 0x7fffffffu) | u32(x.x != 0u)) > 0x7ff00000u; }
fn f64_nan() -> vec2u { return vec2u(0u, 0x7ff80000u); }
fn f64_infinity(sign: u32) -> vec2u { return vec2u(0u, sign | 0x7ff00000u); }
fn f64_significand(x: vec2u) -> vec2u { return vec2u(x.x, (x.y & 0xfffffu) | min(x.y & 0x7ff00000u, 0x100000u)); }
fn f64_raised(x: vec2u, count: u32) -> vec2u {
  let m = f64_significand(x);
  return vec2u(m.x << count, (m.y << count) | (m.x >> (32u - count)));
}

fn f64_unpack(x: vec2u) -> f64_parts {
  let m = f64_significand(x);
  let shift = u64_clz(m) - 1;
  return f64_parts(max(f64_field(x), 1) + 10 - shift, u64_shl(m, shift));
}

fn f64_shift(x: vec2u, count: i32) -> vec2u {
  // Up, or down for a negative count. The lowest bit is then a sticky bit: it is set if anything was dropped.
  let n = u32(max(count, -64)) & 31u;
  let low = x << vec2u(n);
  let high = (x >> vec2u(1u)) >> vec2u(31u - n);
  let middle = low.y | high.x;
  let far = count < -32;
  let down = vec2u(select(middle, high.y, far) | u32((low.x | select(0u, middle, far)) != 0u), select(high.y, 0u, far));
  return select(select(vec2u(low.x, middle), vec2u(0u, low.x), count > 31), down, count < 0);
}

fn f64_pack_shifted(sign: u32, exponent: i32, mantissa: vec2u, to_normal: i32) -> vec2u {
  let shift = min(to_normal, exponent - 1);
  let m = f64_shift(mantissa, shift);
  let field = exponent - shift;
  let sum = u64_add(m, vec2u(0x1ffu + ((m.x >> 10u) & 1u), 0u));
  // The leading bit, and any carry from rounding, add to the exponent field.
  let finite = vec2u((sum.x >> 10u) | (sum.y << 22u), (sum.y >> 10u) + (u32(field - 1) << 20u));
  let size = select(select(finite, vec2u(0u, 0x7ff00000u), field >= 0x7ff), vec2u(), (mantissa.x | mantissa.y) == 0u);
  return vec2u(size.x, size.y | sign);
}
fn f64_pack(sign: u32, exponent: i32, mantissa: vec2u) -> vec2u {
  return f64_pack_shifted(sign, exponent, mantissa, u64_clz(mantissa) - 1);
}

fn f64_add(x: vec2u, y: vec2u) -> vec2u {
  let swaps = u64_lt(f64_abs(x), f64_abs(y));
  let large = select(x, y, swaps);
  let small = x ^ y ^ large;
  let exponent = max(f64_field(large), 1);
  let aligned = f64_shift(f64_significand(small), 9 + max(f64_field(small), 1) - exponent);
  let sum = u64_add(f64_raised(large, 9u), u64_negate_if(aligned, x.y ^ y.y));
  let cancels = ((x.x ^ y.x) | (x.y ^ y.y ^ 0x80000000u)) == 0u;
  let finite = f64_pack(select(large.y & 0x80000000u, 0u, cancels), exponent + 1, sum);
  return select(finite, vec2u(large.x, select(large.y, 0x7ff80000u, cancels)), exponent == 0x7ff);
}
fn f64_sub(x: vec2u, y: vec2u) -> vec2u { return f64_add(x, f64_neg(y)); }

fn f64_mul(x: vec2u, y: vec2u) -> vec2u {
  let sign = (x.y ^ y.y) & 0x80000000u;
  // Only the smaller is normalized: if the larger is subnormal too, the product rounds to zero.
  let large = select(x, y, (x.y << 1u) < (y.y << 1u));
  let small = x ^ y ^ large;
  let a = f64_unpack(small);
  let b = f64_raised(large, 10u);
  let low = u32_product(a.mantissa.x, b.x);
  let crossed = u64_add(u32_product(a.mantissa.x, b.y), u32_product(a.mantissa.y, b.x));
  let middle = u64_add(crossed, vec2u(low.y, 0u));
  let high = u64_add(u32_product(a.mantissa.y, b.y), vec2u(middle.y, 0u));
  let product = vec2u(high.x | u32((low.x | middle.x) != 0u), high.y);
  let field = f64_field(large);
  let finite = f64_pack_shifted(sign, a.exponent + field - 1021, product, 2 - i32(high.y >> 29u));
  let invalid = f64_is_nan(large) | f64_is_nan(small) | (a.mantissa.y == 0u);
  return select(finite, vec2u(0u, select(sign | 0x7ff00000u, 0x7ff80000u, invalid)), field == 0x7ff);
}

fn f64_long_division(x: vec2u, y: vec2u, steps: i32) -> vec4u {
  // Gives the last bits of the quotient, then twice the remainder.
  var quotient = vec2u();
  var rest = x;
  for (var step = 0; step < steps; step++) {
    let fits = u64_le(y, rest);
    rest = u64_append(select(rest, u64_sub(rest, y), fits), false);
    quotient = u64_append(quotient, fits);
  }
  return vec4u(quotient, rest);
}

fn f64_div(x: vec2u, y: vec2u) -> vec2u {
  let sign = f64_sign(x ^ y);
  let a = f64_unpack(x);
  let b = f64_unpack(y);
  let result = f64_long_division(a.mantissa, b.mantissa, 56);
  let finite = f64_pack(sign, a.exponent - b.exponent + 1029, u64_append(result.xy, !u64_is_zero(result.zw)));
  let infinite = f64_is_special(x) | f64_is_zero(y);
  let zero = f64_is_zero(x) | f64_is_special(y);
  let invalid = f64_is_nan(x) | f64_is_nan(y) | (infinite & zero);
  return select(select(select(finite, vec2u(0u, sign), zero), f64_infinity(sign), infinite), f64_nan(), invalid);
}

fn f64_rem(x: vec2u, y: vec2u) -> vec2u {
  if (f64_is_special(x) | f64_is_nan(y) | f64_is_zero(y)) { return f64_nan(); }
  if (u64_lt(f64_abs(x), f64_abs(y))) { return x; }
  let a = f64_unpack(x);
  let b = f64_unpack(y);
  return f64_pack(f64_sign(x), b.exponent - 1, f64_long_division(a.mantissa, b.mantissa, a.exponent - b.exponent + 1).zw);
}

fn f64_sqrt(x: vec2u) -> vec2u {
  let a = f64_unpack(x);
  let odd = (a.exponent - 1085) & 1;
  var digits = u64_shl(a.mantissa, odd);
  var root = vec2u();
  var rest = vec2u();
  for (var step = 0; step < 56; step++) {
    rest = u64_shl(rest, 2) | vec2u(digits.y >> 30u, 0u);
    digits = u64_shl(digits, 2);
    let trial = u64_shl(root, 2) | vec2u(1u, 0u);
    let fits = u64_le(trial, rest);
    rest = select(rest, u64_sub(rest, trial), fits);
    root = u64_append(root, fits);
  }
  let finite = f64_pack(0u, ((a.exponent - 1085 - odd) >> 1u) + 1060, u64_append(root, !u64_is_zero(rest)));
  return select(select(select(finite, x, f64_is_special(x)), f64_nan(), f64_sign(x) != 0u), x, f64_is_zero(x));
}

fn f64_round(x: vec2u, away: bool, nearest: bool) -> vec2u {
  let dropped = 1075 - f64_field(x);
  let mask = u64_sub(u64_shl(vec2u(1u, 0u), dropped), vec2u(1u, 0u));
  let half = u64_add(u64_shr(mask, 1), vec2u(u64_shr(f64_significand(x), dropped).x & 1u, 0u));
  let rounded = u64_add(x, select(select(vec2u(), mask, away), half, nearest)) & ~mask;
  let becomes_one = select(away & !f64_is_zero(x), u64_lt(vec2u(0u, 0x3fe00000u), f64_abs(x)), nearest);
  let small = vec2u(0u, f64_sign(x) | select(0u, 0x3ff00000u, becomes_one));
  return select(select(rounded, small, dropped > 52), x, dropped <= 0);
}
fn f64_trunc(x: vec2u) -> vec2u { return f64_round(x, false, false); }
fn f64_floor(x: vec2u) -> vec2u { return f64_round(x, f64_sign(x) != 0u, false); }
fn f64_ceil(x: vec2u) -> vec2u { return f64_round(x, f64_sign(x) == 0u, false); }
fn f64_nearest(x: vec2u) -> vec2u { return f64_round(x, false, true); }

fn f64_ordered(x: vec2u, y: vec2u) -> bool { return !(f64_is_nan(x) | f64_is_nan(y)); }
fn f64_below(x: vec2u, y: vec2u) -> bool { return select(i64_lt(x, y), u64_lt(y, x), f64_sign(x & y) != 0u); }
fn f64_eq(x: vec2u, y: vec2u) -> bool { return (u64_eq(x, y) & !f64_is_nan(x)) | f64_is_zero(x | y); }
fn f64_lt(x: vec2u, y: vec2u) -> bool { return f64_ordered(x, y) & f64_below(x, y) & !f64_is_zero(x | y); }
fn f64_le(x: vec2u, y: vec2u) -> bool { return f64_ordered(x, y) & (!f64_below(y, x) | f64_is_zero(x | y)); }
fn f64_min(x: vec2u, y: vec2u) -> vec2u { return select(f64_nan(), select(y, x, f64_below(x, y)), f64_ordered(x, y)); }
fn f64_max(x: vec2u, y: vec2u) -> vec2u { return select(f64_nan(), select(x, y, f64_below(x, y)), f64_ordered(x, y)); }

fn f64_from_word(sign: u32, x: u32) -> vec2u {
  let shift = u32_leading_zeros(x) & 31u;
  let m = x << shift;
  return select(vec2u(m << 21u, sign | ((m >> 11u) + ((1053u - shift) << 20u))), vec2u(0u, sign), x == 0u);
}
fn f64_from_u32(x: u32) -> vec2u { return f64_from_word(0u, x); }
fn f64_from_i32(x: i32) -> vec2u { return f64_from_word(u32(x) & 0x80000000u, u32(abs(x))); }
fn f64_from_u64(x: vec2u) -> vec2u { return f64_pack(0u, 1085, x); }
fn f64_from_i64(x: vec2u) -> vec2u { return f64_pack(f64_sign(x), 1085, i64_abs(x)); }

fn f64_from_f32(x: u32) -> vec2u {
  let field = (x >> 23u) & 0xffu;
  let whole = f64_from_word(x & 0x80000000u, (x & 0x7fffffu) | select(0x800000u, 0u, field == 0u));
  let scale = select(max(field, 1u) - 150u, 1001u, field == 0xffu);
  return whole + vec2u(0u, select(scale << 20u, 0u, f64_is_zero(whole)));
}

fn f32_from_f64(x: vec2u) -> u32 {
  let field = f64_field(x) - 896;
  let m = f64_shift(f64_significand(x), min(0, field - 1) - 22).x;
  let finite = ((m + 0x3fu + ((m >> 7u) & 1u)) >> 7u) + (u32(max(field, 1) - 1) << 23u);
  return select(f64_sign(x) | select(finite, 0x7f800000u, field >= 0xff), 0x7fc00000u, f64_is_nan(x));
}

fn i64_from_f64(x: vec2u) -> vec2u {
  let shift = f64_field(x) - 1075;
  let size = select(u64_shl(f64_significand(x), shift), u64_shr(f64_significand(x), min(-shift, 63)), shift < 0);
  return select(u64_negate_if(size, x.y), vec2u(), f64_is_special(x));
}
`;
