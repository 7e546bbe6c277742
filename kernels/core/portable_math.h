// Functions made of exactly rounded operations, which give the same bits on every platform where a
// library's do not. They have no branch, so loops over them vectorise.
#pragma once
#include "core/platform.h"

namespace gs {

// The natural logarithm of a positive normal number, to about 2 units in the last place.
// With x = m 2^e and m in [sqrt(1/2), sqrt(2)), log m = 2 atanh((m - 1) / (m + 1)).
GS_FN f64 portable_log(f64 x) {
  constexpr u64 kRootHalf = 0x3fe6a09e667f3bcdull, kOne = 0x3ff0000000000000ull;
  const u64 shifted = bits_of(x) + (kOne - kRootHalf);
  const f64 exponent = from_bits(0x4330000000000000ull | shifted >> 52) - (0x1p52 + 1023);
  const f64 mantissa = from_bits((shifted & 0x000fffffffffffffull) + kRootHalf);
  const f64 s = (mantissa - 1) / (mantissa + 1), square = s * s;
  f64 series = 1.0 / 21;
  for (i32 odd = 19; odd >= 1; odd -= 2) series = series * square + 1.0 / odd;
  return exponent * 0.6931471805599453 + 2 * s * series;
}

}  // namespace gs
