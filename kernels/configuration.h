// The configuration model: Bollobas (1980). Each stub starts out holding its owner. Shuffled stubs
// 2e and 2e + 1 swap contents, which leaves every row holding its neighbours: no edge list, no sort
// of all stubs, and no second array.
#pragma once
#include "core/shuffle.h"

namespace gs {

struct FillStubs {
  const i64* starts;
  const i32* degree;
  i32* stubs;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      i32* row = stubs + starts[node];
      for (i32 i = 0, length = degree[node]; i < length; ++i) row[i] = i32(node);
    }
  }
};

// An item is an edge. With an odd count, one stub stays with its owner and is dropped as a loop is.
struct PairStubs {
  u64 key;
  i64 stub_count;
  i32* stubs;

  GS_FN void operator()(i64 begin, i64 end) const {
    const Shuffle shuffle(key, 0, stub_count);
    for (i64 first = begin; first < end; first += kLanes) {
      const i32 edges = i32(smaller<i64>(kLanes, end - first));
      i64 place[2 * kLanes];
      for (i32 i = 0; i < 2 * kLanes; ++i) place[i] = 2 * first + smaller(i, 2 * edges - 1);
      shuffle.apply<2 * kLanes>(place);
      for (i32 i = 0; i < 2 * edges; ++i) prefetch(stubs + place[i]);
      for (i32 i = 0; i < edges; ++i) {
        const i32 owner = stubs[place[2 * i]];
        stubs[place[2 * i]] = stubs[place[2 * i + 1]];
        stubs[place[2 * i + 1]] = owner;
      }
    }
  }
};

}  // namespace gs
