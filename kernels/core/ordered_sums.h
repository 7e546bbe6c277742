// Sums by group that are the same to the last bit in every run. Atomic adds would land in an order
// that depends on timing, and floating-point addition is not associative.
#pragma once
#include "core/platform.h"

namespace gs {

// An item is a group, whose values are added in the order of their rows.
struct OrderedSums {
  i64 rows;
  const i64* group;
  const i64* order;  // the rows, stably sorted by group
  const f64* values;
  f64* sums;

  GS_FN void operator()(i64 item) const {
    i64 first = 0;
    for (i64 end = rows; first < end;) {
      const i64 middle = first + (end - first) / 2;
      if (group[order[middle]] < item) {
        first = middle + 1;
      } else {
        end = middle;
      }
    }
    f64 sum = 0;
    for (i64 i = first; i < rows && group[order[i]] == item; ++i) sum += values[order[i]];
    sums[item] = sum;
  }
};

}  // namespace gs
