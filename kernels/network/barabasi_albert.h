// Preferential attachment: Barabasi and Albert (1999). A newcomer's edge copies a random end of the
// earlier edges. Where that end is itself a copy, its draw is made again rather than looked up, so
// every edge is computed on its own, in two steps on average: Sanders and Schulz (2016), "Scalable
// generation of scale-free graphs".
#pragma once
#include "network/erdos_renyi.h"

namespace gs {

// An item is a newcomer's edge. Nodes 0 to `ties` are founders, all tied to each other by edges
// that the caller adds; newcomer t is node ties + 1 + t.
struct AttachEdges {
  u64 key;
  i32 ties;   // of each newcomer
  i32* ends;  // [items, 2]

  GS_FN void operator()(i64 begin, i64 end) const {
    constexpr i32 kBatch = kLanes == 1 ? 1 : 16 * kLanes;
    const u32 founders = u32(ties) + 1;
    u32 next_newcomer = u32(begin / ties), next_slot = u32(begin % ties);
    u32 newcomer[kBatch] = {}, slot[kBatch] = {}, edge[kBatch], pick[kBatch];
    for (i64 first = begin; first < end; first += kBatch) {
      i32* batch = ends + 2 * first;
      i32 pending = i32(smaller<i64>(kBatch, end - first));
      for (i32 i = 0; i < pending; ++i) {
        newcomer[i] = next_newcomer;
        slot[i] = next_slot;
        edge[i] = u32(i);
        batch[2 * i] = i32(founders + next_newcomer);
        next_newcomer += ++next_slot == u32(ties);
        next_slot = next_slot == u32(ties) ? 0 : next_slot;
      }
      while (pending > 0) {
        // Ends come in lots of `ties`: one for each founder, and a near and a far for each newcomer.
        for (i32 at = 0; at < pending; at += kLanes) {
          Blocks<kLanes> x;
          for (i32 i = 0; i < kLanes; ++i) x.set(i, newcomer[at + i], slot[at + i], 0);
          x.encipher(key);
          for (i32 i = 0; i < kLanes; ++i) {
            pick[at + i] = one_of(founders + 2 * newcomer[at + i], x[i].a, x[i].b);
            slot[at + i] = one_of(u32(ties), x[i].c, x[i].d);
          }
        }
        i32 copies = 0;
        for (i32 i = 0; i < pending; ++i) {
          const u32 lot = larger(pick[i], founders) - founders;
          batch[2 * edge[i] + 1] = i32(smaller(pick[i], founders) + lot / 2);
          newcomer[copies] = lot / 2;
          slot[copies] = slot[i];
          edge[copies] = edge[i];
          copies += lot % 2;
        }
        pending = copies;
      }
    }
  }
};

}  // namespace gs
