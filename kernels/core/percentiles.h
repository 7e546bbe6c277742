// The SD and the equal-tailed limits of weighted draws, leaving out those that are NaN. An item is
// one statistic. A limit is found by halving the range of doubles, which takes at most 64 sums over
// the draws: a team shares those evenly, and needs no memory to sort in.
#pragma once
#include "core/team.h"

namespace gs {

struct PercentileLimits {
  i32 statistics;
  i32 length;
  f64 tail;            // the part of the weight beyond each limit
  const f64* draws;    // [items, length]
  const f64* weights;  // [items / statistics, length]; null for equal ones
  f64* se;             // [items]
  f64* lower;
  f64* upper;
  f64* undefined;  // the share of the draws that are NaN

  // Integers in the order of the doubles that they stand for.
  GS_FN static u64 rank_of(f64 x) { return bits_of(x) >> 63 ? ~bits_of(x) : bits_of(x) | 1ull << 63; }
  GS_FN static f64 of_rank(u64 rank) { return from_bits(rank >> 63 ? rank ^ 1ull << 63 : ~rank); }

  // The sum of term(i) over the draws, always in one order, so that it grows with every term.
  template <class Term>
  GS_FN f64 total(Term term) const {
    constexpr i32 kWidth = kLanes < 16 ? kLanes : 16;
    f64 sums[kWidth] = {}, sum = 0;
    const i64 whole = length / kWidth * kWidth;
    for (i64 i = team_rank() * kWidth; i < whole; i += team_size() * kWidth) {
      GS_VECTORISE
      for (i32 lane = 0; lane < kWidth; ++lane) sums[lane] += term(i + lane);
    }
    for (i64 i = whole; i < length; ++i) sum += term(i);
    for (i32 lane = 0; lane < kWidth; ++lane) sum += sums[lane];
    return team_sum(sum);
  }

  template <class Weight>
  GS_FN void summarise(i64 item, Weight weight) const {
    const f64* x = draws + item * length;
    const auto weighed = [&](auto value) {
      return total([&](i64 i) {
        const f64 term = weight(i) * value(x[i]);
        return x[i] == x[i] ? term : 0;
      });
    };
    const auto weight_up_to = [&](f64 limit) {
      return total([&](i64 i) {
        const f64 term = weight(i);
        return x[i] <= limit ? term : 0;
      });
    };
    // The least draw at which the weight so far is `enough`.
    const auto first_draw = [&](auto enough) {
      u64 low = rank_of(-infinity()), high = rank_of(infinity());
      while (low < high) {
        const u64 middle = low + (high - low) / 2;
        if (enough(weight_up_to(of_rank(middle)))) high = middle;
        else low = middle + 1;
      }
      return of_rank(low) + 0.0;  // not -0
    };

    const f64 count = total([&](i64 i) { return x[i] == x[i] ? 1.0 : 0.0; }), whole = weight_up_to(infinity());
    const f64 mean = weighed([](f64 value) { return value; }) / whole;
    const f64 variance = weighed([&](f64 value) { return (value - mean) * (value - mean); }) / whole;
    const f64 cut = tail * (1 - 1e-9) * whole;  // equal weights meet the tail exactly, but for rounding
    const f64 from = first_draw([&](f64 passed) { return passed >= cut; });
    const f64 to = first_draw([&](f64 passed) { return passed > whole - cut || passed == whole; });
    if (team_rank() > 0) return;
    se[item] = count > 1 ? sqrt(variance * count / (count - 1)) : not_a_number();
    lower[item] = whole > 0 ? from : not_a_number();
    upper[item] = whole > 0 ? to : not_a_number();
    undefined[item] = 1 - count / length;
  }

  GS_FN void operator()(i64 item) const {
    if (!weights) return summarise(item, [](i64) { return 1.0; });
    const f64* each = weights + item / statistics * length;
    summarise(item, [=](i64 i) { return each[i]; });
  }
};

}  // namespace gs
