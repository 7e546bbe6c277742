// The ends of edges that fall anywhere. A Poisson number of them puts an independent Poisson count
// on every pair, so that dropping loops and repeats leaves exactly G(n, p).
#pragma once
#include "network/draws.h"

namespace gs {

// Scaling 64 bits to [0, count) is uneven by less than 2^-32 of one value's share.
GS_FN u32 one_of(u32 count, u32 high, u32 low) {
  return u32((u64(high) * count + (u64(low) * count >> 32)) >> 32);
}

// An item is an edge.
struct RandomEdges {
  u64 key;
  i32 nodes;
  i32* ends;  // [items, 2]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 first = begin; first < end; first += kLanes) {
      Blocks<kLanes> x;
      fill_lanes(x, key, first);
      for (i32 i = 0, count = i32(smaller<i64>(kLanes, end - first)); i < count; ++i) {
        ends[2 * (first + i)] = i32(one_of(nodes, x[i].a, x[i].b));
        ends[2 * (first + i) + 1] = i32(one_of(nodes, x[i].c, x[i].d));
      }
    }
  }
};

// The same within each block, which is a pair of groups: Holland, Laskey and Leinhardt (1983),
// "Stochastic blockmodels: first steps".
struct BlockEdges {
  u64 key;
  const i32* members;       // the nodes, group by group
  const i64* group_bounds;  // [groups + 1], in members
  i32 blocks;
  const i64* block_bounds;  // [blocks + 1], in edges
  const i32* groups;        // [blocks, 2]
  i32* ends;                // [items, 2]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 first = begin; first < end;) {
      const i32 block = invert_table(block_bounds + 1, blocks, first);
      const i64 last = smaller(end, block_bounds[block + 1]);
      const i64 *one = group_bounds + groups[2 * block], *other = group_bounds + groups[2 * block + 1];
      for (i64 edge = first; edge < last; ++edge) {
        const Block x = philox(key, edge, 0, 0);
        ends[2 * edge] = i32(one[0] + one_of(u32(one[1] - one[0]), x.a, x.b));
        ends[2 * edge + 1] = i32(other[0] + one_of(u32(other[1] - other[0]), x.c, x.d));
      }
      for (i64 i = 2 * first; i < 2 * last; ++i) ends[i] = members[ends[i]];
      first = last;
    }
  }
};

}  // namespace gs
