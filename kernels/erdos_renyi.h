// The ends of edges that fall anywhere. A Poisson number of them puts an independent Poisson count
// on every pair, so that dropping loops and repeats leaves exactly G(n, p).
#pragma once
#include "philox.h"

namespace gs {

// An item is an edge. Scaling 64 bits to a node is uneven by less than 2^-32 of a node's share.
struct RandomEdges {
  u64 key;
  i32 nodes;
  i32* ends;  // [items, 2]

  GS_FN i32 node_of(u32 high, u32 low) const {
    return i32((u64(high) * u32(nodes) + (u64(low) * u32(nodes) >> 32)) >> 32);
  }

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 edge = begin; edge < end; ++edge) {
      const Block x = philox(key, edge, 0, 0);
      ends[2 * edge] = node_of(x.a, x.b);
      ends[2 * edge + 1] = node_of(x.c, x.d);
    }
  }
};

}  // namespace gs
