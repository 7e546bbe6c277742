// The two halves of a round of contagion. Both visit only the front of the outbreak, so a round
// costs nothing for the people whom it has passed or not yet reached.
#pragma once
#include "core/philox.h"

namespace gs {

// An item is a new case. Those exposed for the first time join `at_risk`, in an order that depends
// on timing.
struct ExposeNeighbours {
  const i32* cases;
  const i64* offsets;
  const i32* neighbours;
  i32* exposure;  // a susceptible's infected neighbours; far below zero for the infected
  i32* at_risk;
  i64* at_risk_count;  // [1]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) {
      const i64 first = offsets[cases[i]], last = offsets[cases[i] + 1];
      for (i64 at = first; at < last; ++at) prefetch(exposure + neighbours[at]);
      for (i64 at = first; at < last; ++at) {
        const i32 other = neighbours[at];
        if (atomic_add(exposure + other, 1) == 0) at_risk[atomic_add(at_risk_count, 1ll)] = other;
      }
    }
  }
};

// An item is someone at risk, whose chance is transmissibility times their neighbours' infected share.
struct Transmit {
  u64 key;
  u32 round;
  f64 transmissibility;
  const i32* at_risk;
  const i32* degree;
  const i32* exposure;
  u8* caught;  // [items]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) {
      if (i + 16 < end) {
        prefetch(degree + at_risk[i + 16]);
        prefetch(exposure + at_risk[i + 16]);
      }
      const i32 node = at_risk[i];
      const Block x = philox(key, node, round, 0);
      caught[i] = to_unit(join(x.a, x.b)) * degree[node] < transmissibility * exposure[node];
    }
  }
};

}  // namespace gs
