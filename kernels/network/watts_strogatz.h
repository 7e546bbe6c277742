// A ring whose edges are moved at random: Watts and Strogatz (1998), "Collective dynamics of
// 'small-world' networks".
#pragma once
#include "network/erdos_renyi.h"

namespace gs {

// An item is a node, which owns the edges to the `reach` nodes after it. A moved edge keeps its
// owner, and goes to any other node.
struct RingEdges {
  u64 key;
  i32 nodes;
  i32 reach;
  f64 rewiring;
  i32* ends;  // [items * reach, 2]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      i32* mine = ends + 2 * node * reach;
      for (i32 slot = 0; slot < reach; ++slot) {
        const Block x = philox(key, node, slot, 0);
        const bool moved = to_unit(join(x.a, x.b)) < rewiring;
        const i64 other = node + 1 + (moved ? one_of(nodes - 1, x.c, x.d) : u32(slot));
        mine[2 * slot] = i32(node);
        mine[2 * slot + 1] = i32(other < nodes ? other : other - nodes);
      }
    }
  }
};

}  // namespace gs
