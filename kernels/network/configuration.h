// The configuration model: Bollobas (1980). Each stub starts out holding its owner. Shuffled stubs
// 2e and 2e + 1 swap contents, which leaves every row holding its neighbours: no edge list, no sort
// of all stubs, and no second array.
#pragma once
#include "network/draws.h"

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

// Pairing with a given number of edges between every two classes: Newman (2003), "Mixing patterns
// in networks". Each class's stubs lie together, and are shuffled and cut into a run for each class
// that they meet. A block is two runs that face each other, and an item is an edge.
struct PairBlocks {
  u64 key;
  const i64* class_bounds;  // [classes + 1], in stubs
  i32 blocks;
  const i64* block_bounds;  // [blocks + 1], in edges
  const i32* classes;       // [blocks, 2]
  const i64* runs;          // [blocks, 2], where each run starts in its class's shuffle
  i32* stubs;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 first = begin; first < end;) {
      const i32 block = invert_table(block_bounds + 1, blocks, first);
      const i32 edges = i32(smaller<i64>(kLanes, smaller(end, block_bounds[block + 1]) - first));
      i64 one[kLanes], other[kLanes];
      locate(2 * block, first - block_bounds[block], edges, one);
      locate(2 * block + 1, first - block_bounds[block], edges, other);
      for (i32 i = 0; i < edges; ++i) {
        const i32 owner = stubs[one[i]];
        stubs[one[i]] = stubs[other[i]];
        stubs[other[i]] = owner;
      }
      first += edges;
    }
  }

  GS_FN void locate(i32 run, i64 skipped, i32 count, i64* place) const {
    const i32 of = classes[run];
    const i64 start = class_bounds[of];
    for (i32 i = 0; i < kLanes; ++i) place[i] = runs[run] + skipped + smaller(i, count - 1);
    Shuffle(key, of, class_bounds[of + 1] - start).apply<kLanes>(place);
    for (i32 i = 0; i < count; ++i) {
      place[i] += start;
      prefetch(stubs + place[i]);
    }
  }
};

}  // namespace gs
