// One independent draw for each person.
#pragma once
#include "core/portable_math.h"
#include "philox.h"

namespace gs {

// The first index whose cumulative probability exceeds u, or the last.
GS_FN i32 invert_table(const f64* cumulative, i32 length, f64 u) {
  i32 low = 0;
  while (length > 1) {
    const i32 half = length / 2;
    low += cumulative[low + half - 1] <= u ? half : 0;
    length -= half;
  }
  return low;
}

// Any discrete law, from a table that the host computed once.
struct DrawFromTable {
  u64 key;
  const f64* cumulative;
  i32 length;
  i32* drawn;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) drawn[i] = invert_table(cumulative, length, Stream(key, i).uniform());
  }
};

// Exponential clocks with the weights as rates. The k that ring first are a weighted sample
// without replacement: Efraimidis and Spirakis (2006), "Weighted random sampling with a reservoir".
struct DrawClocks {
  u64 key;
  const f64* weight;  // null: all equal
  f64* clock;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) {
      const Block x = philox(key, i, 0, 0);
      clock[i] = -portable_log(to_unit(join(x.a, x.b)));
    }
    if (!weight) return;
    for (i64 i = begin; i < end; ++i) clock[i] = weight[i] > 0 ? clock[i] / weight[i] : infinity();
  }
};

}  // namespace gs
