/** Integer operations that WGSL lacks or defines differently. A 64-bit value is a vec2u, the low word first. */
export const INTEGERS = /* wgsl */ `
// A driver can foresee neither this zero, nor the place that the next function reads.
fn u32_zero() -> u32 { return params.reporter >> 16u; }
fn u32_hidden_zero() -> u32 { return params.words[u32_zero()].x & u32_zero(); }

fn i32_div(x: i32, y: i32) -> i32 { return select(x / y, 0, y == 0); }
fn u32_div(x: u32, y: u32) -> u32 { return select(x / y, 0u, y == 0u); }
fn u32_rem(x: u32, y: u32) -> u32 { return x % y; }
fn i32_rem(x: i32, y: i32) -> i32 {
  // Some drivers get the sign of a signed remainder wrong.
  let size = i32(u32(abs(x)) % u32(abs(y)));
  return select(size, -size, x < 0);
}

fn u32_product(x: u32, y: u32) -> vec2u {
  let a = vec2u(x & 0xffffu, x >> 16u);
  let b = vec2u(y & 0xffffu, y >> 16u);
  let middle = a.y * b.x + ((a.x * b.x) >> 16u);
  let other = a.x * b.y + (middle & 0xffffu);
  return vec2u(x * y, a.y * b.y + (middle >> 16u) + (other >> 16u));
}

fn u32_leading_zeros(x: u32) -> u32 {
  // Dawn spells countLeadingZeros out as a search. The exponent of a float is shorter; the mask keeps it from rounding up.
  return min(158u - (bitcast<u32>(f32(x & ~(x >> 1u))) >> 23u), 32u);
}

fn i64_from_i32(x: i32) -> vec2u { return vec2u(u32(x), u32(x >> 31u)); }
fn u64_is_zero(x: vec2u) -> bool { return (x.x | x.y) == 0u; }
fn u64_eq(x: vec2u, y: vec2u) -> bool { return u64_is_zero(x ^ y); }
fn u64_lt(x: vec2u, y: vec2u) -> bool { return select(x.y < y.y, x.x < y.x, x.y == y.y); }
fn u64_le(x: vec2u, y: vec2u) -> bool { return !u64_lt(y, x); }
fn i64_lt(x: vec2u, y: vec2u) -> bool { return select(i32(x.y) < i32(y.y), x.x < y.x, x.y == y.y); }
fn i64_le(x: vec2u, y: vec2u) -> bool { return !i64_lt(y, x); }
fn u64_min(x: vec2u, y: vec2u) -> vec2u { return select(y, x, u64_lt(x, y)); }
fn u64_max(x: vec2u, y: vec2u) -> vec2u { return select(x, y, u64_lt(x, y)); }
fn i64_min(x: vec2u, y: vec2u) -> vec2u { return select(y, x, i64_lt(x, y)); }
fn i64_max(x: vec2u, y: vec2u) -> vec2u { return select(x, y, i64_lt(x, y)); }
fn u64_clz(x: vec2u) -> i32 { return i32(u32_leading_zeros(select(x.y, x.x, x.y == 0u)) + select(0u, 32u, x.y == 0u)); }

fn u64_add(x: vec2u, y: vec2u) -> vec2u {
  let low = x.x + y.x;
  return vec2u(low, x.y + y.y + u32(low < x.x));
}
fn u64_sub(x: vec2u, y: vec2u) -> vec2u { return vec2u(x.x - y.x, x.y - y.y - u32(x.x < y.x)); }
fn u64_neg(x: vec2u) -> vec2u { return u64_sub(vec2u(), x); }
fn u64_negate_if(x: vec2u, sign: u32) -> vec2u { return select(x, u64_neg(x), i32(sign) < 0); }
fn i64_abs(x: vec2u) -> vec2u { return u64_negate_if(x, x.y); }
fn u64_mul(x: vec2u, y: vec2u) -> vec2u { return u32_product(x.x, y.x) + vec2u(0u, x.x * y.y + x.y * y.x); }

fn u64_shl(x: vec2u, count: i32) -> vec2u {
  let n = u32(count) & 31u;
  return select(vec2u(0u, x.x << n), vec2u(x.x << n, (x.y << n) | ((x.x >> 1u) >> (31u - n))), (count & 32) == 0);
}
fn u64_shr(x: vec2u, count: i32) -> vec2u {
  let n = u32(count) & 31u;
  return select(vec2u(x.y >> n, 0u), vec2u((x.x >> n) | ((x.y << 1u) << (31u - n)), x.y >> n), (count & 32) == 0);
}
fn i64_shr(x: vec2u, count: i32) -> vec2u {
  let sign = vec2u(u32(i32(x.y) >> 31u));
  return u64_shr(x ^ sign, count) ^ sign;
}
fn u64_append(x: vec2u, bit: bool) -> vec2u { return vec2u((x.x << 1u) | u32(bit), (x.y << 1u) | (x.x >> 31u)); }

fn u64_divide(x: vec2u, y: vec2u) -> vec4u {
  // Gives the quotient, then the remainder.
  if (u64_is_zero(y)) { return vec4u(); }
  if ((x.y | y.y) == 0u) { return vec4u(x.x / y.x, 0u, x.x % y.x, 0u); }
  var quotient = vec2u();
  var rest = x;
  for (var shift = u64_clz(y) - u64_clz(x); shift >= 0; shift--) {
    let step = u64_shl(y, shift);
    let fits = u64_le(step, rest);
    rest = select(rest, u64_sub(rest, step), fits);
    quotient = u64_append(quotient, fits);
  }
  return vec4u(quotient, rest);
}
fn u64_div(x: vec2u, y: vec2u) -> vec2u { return u64_divide(x, y).xy; }
fn u64_rem(x: vec2u, y: vec2u) -> vec2u { return u64_divide(x, y).zw; }
fn i64_div(x: vec2u, y: vec2u) -> vec2u { return u64_negate_if(u64_div(i64_abs(x), i64_abs(y)), x.y ^ y.y); }
fn i64_rem(x: vec2u, y: vec2u) -> vec2u { return u64_negate_if(u64_rem(i64_abs(x), i64_abs(y)), x.y); }
`;
