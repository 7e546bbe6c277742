// Special functions with no branch and no library call, so that loops over them vectorise.
#pragma once
#include "core/portable_math.h"

namespace gs {

// Adding this to a number under 2^51 leaves the nearest integer in the low bits of the sum.
constexpr f64 kRounder = 0x1.8p52;

// e^x to about 2 units in the last place, with x held within [-700, 700].
GS_FN f64 portable_exp(f64 x) {
  x = smaller(larger(x, -700.0), 700.0);
  const f64 rounded = x * 1.4426950408889634 + kRounder, power = rounded - kRounder;
  const f64 r = (x - power * 0x1.62e42feep-1) - power * 0x1.a39ef35793c76p-33;
  f64 coefficient = 1.0 / 479001600, series = coefficient;
  for (i32 order = 12; order >= 1; --order) series = series * r + (coefficient *= order);
  return series * from_bits((bits_of(rounded) + 1023) << 52);
}

// log(1 + e^x), with an absolute error near 1e-16.
GS_FN f64 softplus(f64 x) { return larger(x, 0.0) + portable_log(1 + portable_exp(smaller(x, -x))); }

// sin x for |x| <= pi/4.
GS_FN f64 small_sine(f64 x) {
  const f64 square = x * x;
  f64 coefficient = 1.0 / 6227020800, series = coefficient;
  for (i32 order = 13; order >= 3; order -= 2) {
    series = series * square + (coefficient *= -order * (order - 1));
  }
  return x * series;
}

// Stirling's series for log Gamma(x + 4), and Gamma(x + 4) / Gamma(x).
GS_FN f64 shifted_stirling(f64 x) {
  const f64 z = x + 4, r = 1 / z, s = r * r;
  const f64 series = 1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s * (1.0 / 1188))));
  return (z - 0.5) * portable_log(z) - z + (0.9189385332046728 + r * series);
}

GS_FN f64 shift_factor(f64 x) {
  const f64 outer = x * (x + 3);
  return outer * (outer + 2);
}

// For arguments from 1e-100 to 1e30. Cutting the series costs under 1e-9.
GS_FN f64 log_gamma(f64 x) { return shifted_stirling(x) - portable_log(shift_factor(x)); }

GS_FN f64 log_beta(f64 x, f64 y) {
  return shifted_stirling(x) + shifted_stirling(y) - shifted_stirling(x + y) -
         portable_log(shift_factor(x) * shift_factor(y) / shift_factor(x + y));
}

}  // namespace gs
