// From edges to rows of stubs, and from those to a simple graph in CSR form.
#pragma once
#include "core/team.h"

namespace gs {

// An item is one end of an edge.
struct CountEnds {
  const i32* ends;
  i32* degree;  // zero beforehand

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) {
      if (i + 16 < end) prefetch(degree + ends[i + 16]);
      atomic_add(degree + ends[i], 1);
    }
  }
};

// Puts the far end of each edge in the near end's row, in an order that depends on timing.
struct PlaceEnds {
  const i32* ends;
  i64* cursor;  // each row's start beforehand
  i32* stubs;

  GS_FN void operator()(i64 begin, i64 end) const {
    // An atomic waits for earlier stores, so a batch claims all its places before it writes any.
    for (i64 first = begin; first < end; first += kLanes) {
      const i32 count = i32(smaller<i64>(kLanes, end - first));
      i64 place[kLanes];
      for (i32 i = 0; i < count; ++i) {
        if (first + i + 16 < end) prefetch(cursor + ends[first + i + 16]);
        place[i] = atomic_add(cursor + ends[first + i], 1ll);
        prefetch(stubs + place[i]);
      }
      for (i32 i = 0; i < count; ++i) stubs[place[i]] = ends[(first + i) ^ 1];
    }
  }
};

GS_FN void sift_down(i32* heap, i64 root, i64 length) {
  const i32 value = heap[root];
  for (i64 child; (child = 2 * root + 1) < length; root = child) {
    child += child + 1 < length && heap[child] < heap[child + 1];
    if (heap[child] <= value) break;
    heap[root] = heap[child];
  }
  heap[root] = value;
}

GS_FN void heap_sort(i32* row, i32 length) {
  for (i32 root = length / 2; root-- > 0;) sift_down(row, root, length);
  while (length-- > 1) {
    const i32 largest = row[0];
    row[0] = row[length];
    row[length] = largest;
    sift_down(row, 0, length);
  }
}

#ifdef __CUDACC__
// A hub's row comes sorted, from SortHubs.
GS_FN void sort_row(i32* row, i32 length) {
  i32 in_order = 1;
  while (in_order < length && row[in_order - 1] <= row[in_order]) ++in_order;
  if (in_order < length) heap_sort(row, length);
}
#else
constexpr i32 kShortRow = 64;

// A value's place is the number of smaller ones. That is quadratic, but has no branch to mispredict
// and counts for sixteen values at a time, which beats comparison sorts on short rows.
inline void rank_sort(i32* row, i32 length) {
  constexpr i32 kWidth = 16;
  using Vector = i32 __attribute__((vector_size(kWidth / 2 * sizeof(i32))));
  i32 values[kShortRow + kWidth], ranks[kShortRow + kWidth];
  for (i32 i = 0; i < length; ++i) values[i] = row[i];
  for (i32 i = 0; i < kWidth; ++i) values[length + i] = 0;
  for (i32 first = 0; first < length; first += kWidth) {
    Vector low, high, low_rank{}, high_rank{};
    __builtin_memcpy(&low, values + first, sizeof low);
    __builtin_memcpy(&high, values + first + kWidth / 2, sizeof high);
    for (i32 i = 0; i < length; ++i) {
      low_rank -= values[i] < low;
      high_rank -= values[i] < high;
    }
    __builtin_memcpy(ranks + first, &low_rank, sizeof low_rank);
    __builtin_memcpy(ranks + first + kWidth / 2, &high_rank, sizeof high_rank);
  }
  i32 sum = 0;
  for (i32 i = 0; i < length; ++i) {
    row[ranks[i]] = values[i];
    sum += ranks[i];
  }
  if (sum == length * (length - 1) / 2) return;
  // Equal values share a rank, and leave holes behind them for the running maximum to fill.
  for (i32 i = 0; i < length; ++i) row[i] = 0;
  for (i32 i = 0; i < length; ++i) row[ranks[i]] = values[i];
  for (i32 i = 1; i < length; ++i) row[i] = larger(row[i - 1], row[i]);
}

// Moves the values below the median of three to the front, without a branch, and counts them.
inline i32 partition(i32* row, i32 length) {
  const i32 a = row[length / 4], b = row[length / 2], c = row[length - length / 4];
  const i32 pivot = larger(smaller(a, b), smaller(larger(a, b), c));
  i32 below = 0;
  for (i32 i = 0; i < length; ++i) {
    const i32 value = row[i];
    row[i] = row[below];
    row[below] = value;
    below += value < pivot;
  }
  return below;
}

// Quicksort down to short pieces. One that will not split, or lies too deep, goes to heap sort.
inline void sort_row(i32* row, i32 length) {
  constexpr i32 kDeepest = 48;
  struct Piece {
    i32 first, length, depth;
  } waiting[kDeepest + 1];
  waiting[0] = {0, length, 0};
  for (i32 count = 1; count > 0;) {
    const Piece piece = waiting[--count];
    i32* start = row + piece.first;
    if (piece.length <= kShortRow) {
      rank_sort(start, piece.length);
    } else if (const i32 below = piece.depth < kDeepest ? partition(start, piece.length) : 0) {
      waiting[count++] = {piece.first + below, piece.length - below, piece.depth + 1};
      waiting[count++] = {piece.first, below, piece.depth + 1};
    } else {
      heap_sort(start, piece.length);
    }
  }
}
#endif

// Batcher's bitonic sort (1968), in the form in which every exchange puts the smaller value first.
// Places beyond the row then act as infinities that never move, so any length will do.
GS_FN void team_sort(i32* row, i64 length) {
  for (i64 run = 1; run < length; run *= 2) {
    for (i64 gap = run; gap > 0; gap /= 2) {
      for (i64 pair = team_rank();; pair += team_size()) {
        const i64 low = 2 * pair - (pair & (gap - 1));
        if (low >= length) break;
        const i64 high = gap == run ? low ^ (2 * run - 1) : low + gap;
        if (high >= length) continue;
        const i32 a = row[low], b = row[high];
        row[low] = smaller(a, b);
        row[high] = larger(a, b);
      }
      team_sync();
    }
  }
}

// Sorts the rows that are too long to leave to one thread of a device. An item is every `teams`th
// node, because hubs are often numbered together.
struct SortHubs {
  i64 nodes;
  i64 teams;
  i32 least_degree;
  const i64* starts;
  const i32* degree;
  i32* stubs;

  GS_FN void operator()(i64 item) const {
    i32 hubs = 0;
    for (i64 node = item + teams * team_rank(); node < nodes; node += teams * team_size()) {
      hubs += degree[node] >= least_degree;
    }
    if (team_sum(hubs) == 0) return;
    for (i64 node = item; node < nodes; node += teams) {
      if (degree[node] >= least_degree) team_sort(stubs + starts[node], degree[node]);
    }
  }
};

// Sorts each row and moves its distinct neighbours to the front. What lies behind them is undefined.
struct SimplifyRows {
  const i64* starts;
  i32* degree;  // stubs before, distinct neighbours after
  i32* stubs;
  i64* loop_ends;  // [1], zero beforehand

  GS_FN void operator()(i64 begin, i64 end) const {
    i64 loops = 0;
    for (i64 node = begin; node < end; ++node) {
      i32* row = stubs + starts[node];
      const i32 length = degree[node];
      sort_row(row, length);
      // Nearly every row is simple already, and reading it is much cheaper than moving it.
      i32 kept = 0;
      while (kept < length && row[kept] != node && (kept == 0 || row[kept] != row[kept - 1])) ++kept;
      for (i32 i = kept, previous = kept ? row[kept - 1] : -1; i < length; ++i) {
        const i32 other = row[i];
        row[kept] = other;
        kept += (other != previous) & (other != node);
        loops += other == node;
        previous = other;
      }
      degree[node] = kept;
    }
    if (loops) atomic_add(loop_ends, loops);
  }
};

struct CompactRows {
  const i64* starts;
  const i32* stubs;
  const i64* offsets;
  i32* neighbours;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 node = begin; node < end; ++node) {
      const i32* from = stubs + starts[node];
      i32* to = neighbours + offsets[node];
      for (i64 i = 0, length = offsets[node + 1] - offsets[node]; i < length; ++i) to[i] = from[i];
    }
  }
};

}  // namespace gs
