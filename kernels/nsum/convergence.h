// Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), "Rank-normalization, folding, and
// localization: an improved R-hat for assessing convergence of MCMC". An item is one quantity.
#pragma once
#include "core/chain.h"

namespace gs {

struct Convergence {
  i32 chains;            // already split in halves, so even
  i32 length;            // at least 4
  i32 most_lags;         // bounds the time that a stuck chain takes
  const f64* values;     // [items, chains * length]
  const i64* order;      // the same shape: what sorts each row
  const f64* score;      // [2 * chains * length - 1]: the normal scores of ranks 1, 1.5, 2, ...
  TeamScratch<f64> work;  // chains * length
  f64* r_hat;            // [items]: the larger of the bulk's and the tails'
  f64* bulk_ess;         // [items]
  f64* mean_ess;         // [items]: of the values themselves, for the error of their mean

  struct Variances {
    f64 within, pooled;
    GS_FN f64 r_hat() const { return within > 0 ? sqrt(pooled / within) : pooled > 0 ? infinity() : 1; }
  };

  GS_CALLED f64 autocovariance(const f64* x, i32 lag) const {
    const i32 pairs = length - lag, whole = pairs / 4 * 4;
    f64 a = 0, b = 0, c = 0, d = 0;
    for (i32 chain = 0; chain < chains; ++chain) {
      const f64 *early = x + i64(chain) * length, *late = early + lag;
      for (i64 t = 4 * team_rank(); t < whole; t += 4 * team_size()) {
        a += early[t] * late[t], b += early[t + 1] * late[t + 1];
        c += early[t + 2] * late[t + 2], d += early[t + 3] * late[t + 3];
      }
      for (i32 t = whole + team_rank(); t < pairs; t += team_size()) a += early[t] * late[t];
    }
    return team_sum(a + b + c + d) / (f64(chains) * length);
  }

  // Takes each chain's mean from it.
  GS_CALLED Variances centre(f64* x) const {
    f64 grand_mean = 0, between = 0;
    team_sync();
    for (i32 chain = 0; chain < chains; ++chain) {
      f64* row = x + i64(chain) * length;
      const f64 origin = row[0];
      f64 excess = 0;  // over the first value, so that a constant chain becomes exactly 0
      for (i32 t = team_rank(); t < length; t += team_size()) excess += row[t] - origin;
      const f64 mean = origin + team_sum(excess) / length, change = mean - grand_mean;
      for (i32 t = team_rank(); t < length; t += team_size()) row[t] -= mean;
      grand_mean += change / (chain + 1);
      between += change * (mean - grand_mean);
    }
    team_sync();
    const f64 variance = autocovariance(x, 0);
    return {variance * length / (length - 1), variance + between / (chains - 1)};
  }

  // Geyer's initial monotone sequence, ended as Stan ends it.
  GS_FN f64 effective_size(const f64* x, Variances v) const {
    const f64 n = f64(chains) * length;
    if (!(v.pooled > 0)) return n;
    const auto correlation = [&](i32 lag) { return 1 - (v.within - autocovariance(x, lag)) / v.pooled; };
    f64 even = 1, pair = 1 + correlation(1), least = pair, time = -1;
    for (i32 lag = 2; lag < smaller(length - 2, most_lags) && pair > 0; lag += 2) {
      least = smaller(least, pair);
      time += 2 * least;
      even = correlation(lag);
      pair = even + correlation(lag + 1);
    }
    if (even > 0 || pair >= 0) time += even;
    return n / larger(time, 1 / log10(n));
  }

  // Sorted draws, as their distances from a pivot, from sorted place `from` outwards.
  struct Side {
    const f64* x;
    const i64* sorted;
    i64 from, step, count;
    f64 pivot;

    GS_FN i64 draw(i64 i) const { return sorted[from + step * i]; }
    GS_FN f64 operator[](i64 i) const { return step * (x[draw(i)] - pivot); }

    GS_FN i64 count_under(f64 distance) const {
      i64 low = 0, high = count;
      while (low < high) {
        const i64 middle = (low + high) / 2;
        if ((*this)[middle] < distance) low = middle + 1;
        else high = middle;
      }
      return low;
    }
  };

  // The normal scores of one side's distances among those of both. Ties share their mean rank.
  // Each member takes a stretch of the side, and merges it with the other from where it starts.
  GS_CALLED void score_side(Side own, Side other, f64* out) const {
    i64 i = own.count * team_rank() / team_size();
    const i64 end = own.count * (team_rank() + 1) / team_size();
    if (i == end) return;
    i64 own_under = own.count_under(own[i]), other_under = other.count_under(own[i]);
    while (i < end) {
      const f64 distance = own[i];
      while (other_under < other.count && other[other_under] < distance) ++other_under;
      i64 own_through = i + 1, other_through = other_under;
      while (own_through < own.count && own[own_through] == distance) ++own_through;
      while (other_through < other.count && other[other_through] == distance) ++other_through;
      const f64 z = score[own_under + other_under + own_through + other_through - 1];
      for (; i < smaller(end, own_through); ++i) out[own.draw(i)] = z;
      own_under = own_through, other_under = other_through;
    }
  }

  GS_SCALAR void operator()(i64 item) const {
    const i64 n = i64(chains) * length;
    const f64* x = values + item * n;
    const i64* sorted = order + item * n;
    f64* z = work.ours();

    for (i64 i = team_rank(); i < n; i += team_size()) z[i] = x[i];
    const f64 of_mean = effective_size(z, centre(z));

    score_side({x, sorted, 0, 1, n, 0}, {x, sorted, 0, 1, 0, 0}, z);
    const Variances bulk = centre(z);
    const f64 of_bulk = effective_size(z, bulk);

    const f64 median = (x[sorted[n / 2 - 1]] + x[sorted[n / 2]]) / 2;
    const Side below{x, sorted, n / 2 - 1, -1, n / 2, median}, above{x, sorted, n / 2, 1, n / 2, median};
    score_side(below, above, z);
    score_side(above, below, z);
    const f64 worst = larger(bulk.r_hat(), centre(z).r_hat());
    if (team_rank() == 0) mean_ess[item] = of_mean, bulk_ess[item] = of_bulk, r_hat[item] = worst;
  }
};

}  // namespace gs
