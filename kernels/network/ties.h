// From sorted CSR rows back to a list of ties, and the triangles on each.
#pragma once
#include "core/platform.h"

namespace gs {

// The first place in a sorted stretch whose value is above `bound`, or its end.
GS_FN const i32* first_above(const i32* begin, const i32* end, i32 bound) {
  for (i64 length = end - begin; length > 0;) {
    const i64 half = length / 2;
    begin += begin[half] <= bound ? length - half : 0;
    length = half;
  }
  return begin;
}

// How many of each node's neighbours have a higher number.
struct CountHigher {
  const i64* offsets;
  const i32* neighbours;
  i32* higher;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      const i32* last = neighbours + offsets[node + 1];
      higher[node] = i32(last - first_above(neighbours + offsets[node], last, i32(node)));
    }
  }
};

// Each tie once, from its lower end.
struct ListTies {
  const i64* offsets;
  const i32* neighbours;
  const i64* starts;  // the running sum of `higher`, from 0
  i32* source;
  i32* target;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      const i64 stop = starts[node + 1], shift = offsets[node + 1] - stop;
      for (i64 tie = starts[node]; tie < stop; ++tie) {
        source[tie] = i32(node);
        target[tie] = neighbours[tie + shift];
      }
    }
  }
};

// An item is a tie, which finds the triangles whose third corner is above both its ends. It looks
// up the shorter row in the longer, so a hub costs only a logarithm to each of its neighbours.
struct CountTriangles {
  const i64* offsets;
  const i32* neighbours;
  const i32* source;
  const i32* target;  // above the source
  i64* triangles;     // at each node; zero beforehand

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 tie = begin; tie < end; ++tie) {
      if (tie + 16 < end) prefetch(offsets + target[tie + 16]);
      if (tie + 8 < end) prefetch(neighbours + offsets[target[tie + 8]]);
      const i32 low = source[tie], high = target[tie];
      const bool low_is_short = offsets[low + 1] - offsets[low] <= offsets[high + 1] - offsets[high];
      const i32 few = low_is_short ? low : high, many = low_is_short ? high : low;
      const i32 *row = neighbours + offsets[many], *row_end = neighbours + offsets[many + 1];
      i64 found = 0;
      for (i64 i = offsets[few + 1]; i-- > offsets[few] && neighbours[i] > high;) {
        const i32 corner = neighbours[i];
        row_end = first_above(row, row_end, corner);
        if (row_end == row) break;
        if (row_end[-1] != corner) continue;
        atomic_add(triangles + corner, 1ll);
        ++found;
      }
      if (!found) continue;
      atomic_add(triangles + low, found);
      atomic_add(triangles + high, found);
    }
  }
};

}  // namespace gs
