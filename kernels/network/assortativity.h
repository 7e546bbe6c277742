// How like each person their neighbours are: the sums that assortativity is made of.
#pragma once
#include "core/platform.h"

namespace gs {

struct AssortativitySums {
  const i64* offsets;
  const i32* neighbours;
  const i32* codes;
  const f64* values;  // of each code; null for a category
  f64* sums;          // over lower neighbours: those with the same code, or own value times theirs

  // Each tie counts once, at its higher end, which halves the random reads.
  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      const i32 own = codes[node];
      const i32 *at = neighbours + offsets[node], *last = neighbours + offsets[node + 1];
      if (node + 1 < end) {
        for (const i32* next = last; next < neighbours + offsets[node + 2] && *next <= node; ++next) prefetch(codes + *next);
      }
      i32 alike = 0;
      f64 sum = 0;
      for (; at < last && *at < node; ++at) {
        if (values) sum += values[own] * values[codes[*at]];
        else alike += codes[*at] == own;
      }
      sums[node] = sum + alike;
    }
  }
};

}  // namespace gs
