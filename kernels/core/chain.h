// What the Markov chain kernels share: a chain's random numbers, and loops over its team.
#pragma once
#include "core/apart.h"
#include "core/team.h"
#include "core/philox.h"

// Says that a loop's iterations touch no memory in common, which lets the host vectorise it.
// A device has a thread for each, and unrolling would only make NVRTC slow.
#if defined(__CUDACC_RTC__)
#define GS_INDEPENDENT _Pragma("unroll 1")
#elif defined(__CUDACC__)
#define GS_INDEPENDENT
#elif defined(__clang__)
#define GS_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define GS_INDEPENDENT _Pragma("GCC ivdep")
#endif

// In place of GS_FN, for a function that NVRTC would be slow to copy into all its callers.
#ifdef __CUDACC_RTC__
#define GS_CALLED __device__ __noinline__
#else
#define GS_CALLED GS_FN
#endif

namespace gs {

// The midpoint of one of 2^32 equal cells of (0, 1). Signed integers convert faster.
GS_FN f64 word_to_unit(u32 word) { return f64(i32(word ^ 0x80000000u)) * 0x1p-32 + (0.5 + 0x1p-33); }

// The random numbers of one sweep of one chain. A chain starts at a random place among the 2^64
// items, and takes an item a sweep; `part` tells apart the steps of a sweep.
struct Noise {
  u64 key;
  u64 item;
  u32 part;

  GS_FN static Noise of_chain(u64 key, i64 survey, i32 chain) {
    const Block start = philox(key, u64(survey), u32(chain), 0);
    return {key, join(start.a, start.b), 0};
  }

  GS_FN Noise sweep(i64 number) const { return {key, item + u64(number), 0}; }
  GS_FN Noise step(i32 number) const { return {key, item, u32(number) << 8}; }
  GS_FN Block operator()(i32 index, i32 attempt = 0) const {
    return philox(key, item, part + u32(attempt), u32(index));
  }
};

// work(i) for every i under n. A member gets the same i in every such loop, team_total's included,
// so it may read what it wrote for that i with no barrier between.
template <class Work>
GS_FN void team_each(i32 n, Work work) {
  apart([=] {
    GS_INDEPENDENT
    for (i32 i = team_rank(); i < n; i += team_size()) work(i);
  });
}

// Four running sums, since one would wait on each addition.
GS_CALLED f64 sum_of(const f64* x, i32 n) {
  f64 a = 0, b = 0, c = 0, d = 0;
  for (; n >= 4; n -= 4, x += 4) a += x[0], b += x[1], c += x[2], d += x[3];
  for (; n > 0; --n) a += *x++;
  return (a + b) + (c + d);
}

// The sum of term(i) over every i under n. Terms are computed apart from the sum, to vectorise.
template <class Term>
GS_FN f64 team_total(i32 n, Term term) {
  return team_sum(apart([=] {
    f64 total = 0;
    for (i32 first = team_rank() * kLanes; first < n; first += team_size() * kLanes) {
      const i32 count = kLanes == 1 ? 1 : smaller(kLanes, n - first);
      f64 terms[kLanes];
      GS_INDEPENDENT
      for (i32 lane = 0; lane < count; ++lane) terms[lane] = term(first + lane);
      total += sum_of(terms, count);
    }
    return total;
  }));
}

// Adds a draw to the sums of its first three powers, which lie `stride` apart.
GS_FN void add_powers(f64* sums, i64 stride, f64 x) {
  sums[0] += x;
  sums[stride] += x * x;
  sums[2 * stride] += x * x * x;
}

}  // namespace gs
