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
  Scratch<f64> work;     // chains * length
  f64* r_hat;            // [items]: the larger of the bulk's and the tails'
  f64* bulk_ess;         // [items]
  f64* mean_ess;         // [items]: of the values themselves, for the error of their mean

  struct Variances {
    f64 within, pooled;
    GS_FN f64 r_hat() const { return within > 0 ? sqrt(pooled / within) : pooled > 0 ? infinity() : 1; }
  };

  GS_CALLED f64 autocovariance(Row<f64> x, i32 lag) const {
    f64 a = 0, b = 0, c = 0, d = 0;
    for (i32 chain = 0; chain < chains; ++chain) {
      const Row<f64> early = x.from(i64(chain) * length), late = early.from(lag);
      i32 t = 0;
      for (; t + 4 <= length - lag; t += 4) {
        a += early[t] * late[t], b += early[t + 1] * late[t + 1];
        c += early[t + 2] * late[t + 2], d += early[t + 3] * late[t + 3];
      }
      for (; t < length - lag; ++t) a += early[t] * late[t];
    }
    return (a + b + c + d) / (f64(chains) * length);
  }

  // Takes each chain's mean from it.
  GS_CALLED Variances centre(Row<f64> x) const {
    f64 grand_mean = 0, between = 0;
    for (i32 chain = 0; chain < chains; ++chain) {
      const Row<f64> row = x.from(i64(chain) * length);
      f64 excess = 0;  // over the first value, so that a constant chain becomes exactly 0
      for (i32 t = 0; t < length; ++t) excess += row[t] - row[0];
      const f64 mean = row[0] + excess / length, change = mean - grand_mean;
      for (i32 t = 0; t < length; ++t) row[t] -= mean;
      grand_mean += change / (chain + 1);
      between += change * (mean - grand_mean);
    }
    const f64 variance = autocovariance(x, 0);
    return {variance * length / (length - 1), variance + between / (chains - 1)};
  }

  // Geyer's initial monotone sequence, ended as Stan ends it.
  GS_FN f64 effective_size(Row<f64> x, Variances v) const {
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

  // The normal scores of the distances from a pivot, which lies just under sorted place `above`.
  // Walking outwards from it meets them in order. Ties share their mean rank.
  GS_FN void fold(const f64* x, const i64* sorted, f64 pivot, i64 above, Row<f64> out) const {
    const i64 n = i64(chains) * length;
    const auto distance = [&](i64 place) { return fabs(x[sorted[place]] - pivot); };
    for (i64 low = above, high = above; high - low < n;) {
      const bool down = high == n || (low > 0 && distance(low - 1) < distance(high));
      i64 new_low = low - down, new_high = high + !down;
      const f64 nearest = distance(down ? new_low : high);
      while (new_low > 0 && distance(new_low - 1) == nearest) --new_low;
      while (new_high < n && distance(new_high) == nearest) ++new_high;
      const f64 z = score[(high - low) + (new_high - new_low) - 1];
      while (low > new_low) out[sorted[--low]] = z;
      while (high < new_high) out[sorted[high++]] = z;
    }
  }

  GS_SCALAR void operator()(i64 item) const {
    const i64 n = i64(chains) * length;
    const f64* x = values + item * n;
    const i64* sorted = order + item * n;
    const Row<f64> z = work.mine();

    for (i64 i = 0; i < n; ++i) z[i] = x[i];
    mean_ess[item] = effective_size(z, centre(z));

    for (i64 first = 0, end = 1; first < n; first = end++) {
      while (end < n && x[sorted[end]] == x[sorted[first]]) ++end;
      for (i64 place = first; place < end; ++place) z[sorted[place]] = score[first + end - 1];
    }
    const Variances bulk = centre(z);
    bulk_ess[item] = effective_size(z, bulk);

    fold(x, sorted, (x[sorted[n / 2 - 1]] + x[sorted[n / 2]]) / 2, n / 2, z);
    r_hat[item] = larger(bulk.r_hat(), centre(z).r_hat());
  }
};

}  // namespace gs
