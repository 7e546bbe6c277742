// How like each person their neighbours are: the sums that assortativity is made of.
#pragma once
#include "core/platform.h"

namespace gs {

struct AssortativitySums {
  const i64* offsets;
  const i32* neighbours;
  const i32* codes;
  const f64* values;  // of each code; null for a category
  f64* sums;      // neighbours with the same code, or the sum of own value times theirs

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      const i32 own = codes[node];
      f64 sum = 0;
      for (i64 at = offsets[node]; at < offsets[node + 1]; ++at) {
        if (at + 32 < offsets[end]) prefetch(codes + neighbours[at + 32]);
        const i32 other = codes[neighbours[at]];
        sum += values ? values[own] * values[other] : f64(own == other);
      }
      sums[node] = sum;
    }
  }
};

}  // namespace gs
