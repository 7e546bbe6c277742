// Triangles at a given degree law. People of similar degree sit in circles, in which everyone knows
// everyone, and their other tie ends are paired as in the configuration model. This follows BTER:
// Seshadhri, Kolda and Pinar (2012), "Community structure and scale-free collections of
// Erdos-Renyi graphs". Here the circles are complete, so that every degree is kept exactly.
#pragma once
#include "network/draws.h"
#include "network/ties.h"

namespace gs {

// An item is a seat. A block is a stretch of seats that is cut into circles of one size.
struct SeatCircles {
  const i32* members;  // who has each seat
  i32 blocks;
  const i64* block_bounds;  // [blocks + 1], in seats
  const i32* sizes;         // [blocks]; 1 for those who are in no circle
  i32* first;               // for each person, the first seat of their circle
  i32* mates;               // and the number of others in it

  GS_FN void operator()(i64 begin, i64 end) const {
    i32 block = invert_table(block_bounds + 1, blocks, begin);
    for (i64 seat = begin; seat < end; ++seat) {
      while (seat >= block_bounds[block + 1]) ++block;
      if (seat + 16 < end) prefetch(first + members[seat + 16]), prefetch(mates + members[seat + 16]);
      first[members[seat]] = i32(seat) - i32(seat - block_bounds[block]) % sizes[block];
      mates[members[seat]] = sizes[block] - 1;
    }
  }
};

// The ties within circles, by the classes of their later and their earlier seat. An item is a seat.
// Stretches of seats take turns among several tables, so that threads seldom add to the same one.
struct CountCircleTies {
  const i32* first;     // of each seat's circle
  const i32* class_of;  // of each seat's holder
  i32 classes;
  i32 tables;
  i64* ties;  // [tables, classes, classes], zero beforehand

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 seat = begin; seat < end; ++seat) {
      i64* row = ties + (seat / 1024 % tables * classes + class_of[seat]) * classes;
      for (i64 other = first[seat]; other < seat; ++other) atomic_add(row + class_of[other], 1ll);
    }
  }
};

// Each person's whole row: the others in their circle, and then their ties outside it.
struct JoinCircles {
  const i32* members;
  const i32* first;
  const i32* mates;
  const i64* outside_starts;
  const i32* outside;
  const i64* offsets;  // [people + 1]
  i32* stubs;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      if (node + 8 < end) prefetch(members + first[node + 8]), prefetch(outside + outside_starts[node + 8]);
      const i32 *circle = members + first[node], *rest = outside + outside_starts[node];
      const i32 inside = mates[node], degree = i32(offsets[node + 1] - offsets[node]);
      i32* row = stubs + offsets[node];
      // The circle's last member stands in for the person themselves.
      for (i32 i = 0; i < inside; ++i) row[i] = circle[i] == node ? circle[inside] : circle[i];
      for (i32 i = inside; i < degree; ++i) row[i] = rest[i - inside];
    }
  }
};

// An item draws one of all the paths of two ties, and sees whether a third closes it. The mean is
// the transitivity: Schank and Wagner (2005), "Approximating clustering coefficient and transitivity".
struct ClosePaths {
  u64 key;
  i32 nodes;
  const i64* offsets;
  const i32* neighbours;
  const i64* cumulative;  // of degree * (degree - 1); the last is above 0
  u8* closed;

  GS_FN void operator()(i64 item) const {
    Stream stream(key, item);
    const i32 middle = invert_table(cumulative, nodes, i64(stream.below_wide(cumulative[nodes - 1])));
    const i32* row = neighbours + offsets[middle];
    const u32 degree = u32(offsets[middle + 1] - offsets[middle]);
    const u32 one = stream.below(degree), other = stream.below(degree - 1);
    const i32 from = row[one], to = row[other + (other >= one)];
    const i32* begin = neighbours + offsets[from];
    const i32* after = first_above(begin, neighbours + offsets[from + 1], to);
    closed[item] = after != begin && after[-1] == to;
  }
};

}  // namespace gs
