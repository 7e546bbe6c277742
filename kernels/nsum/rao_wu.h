// The rescaled bootstrap of a ratio: Rao and Wu (1988), "Resampling inference with complex survey
// data". A design stratum of n clusters gives n - 1 of them, with replacement and with weights
// n / (n - 1) times as large. Post-stratification is redone in each resample. An item is a survey,
// a ratio and a resample; a survey's ratios share their resamples.
#pragma once
#include "core/layout.h"
#include "core/philox.h"

namespace gs {

struct RaoWuRatios {
  u64 key;
  i32 ratios;
  i32 resamples;
  i64 rows;
  const i64* number;         // of each survey
  const i64* survey_start;   // [surveys + 1]: the first design stratum of each
  const i64* design_start;   // the first cluster of each design stratum, and the end
  const i64* cluster_start;  // the first row of each cluster, and the end; null: a row each
  const f64* terms;          // [ratios, rows, 2]: weighted numerator and denominator
  i32 strata;                // post-strata; with none, the next three are null and `work` is 0
  const i32* stratum;
  const f64* weight;
  const f64* stratum_size;  // [surveys, strata]
  Scratch<f64> work;        // 3 × strata
  f64* ratio;               // NaN where the denominator is 0

  GS_FN void operator()(i64 item) const {
    const i64 survey = item / resamples / ratios;
    const f64* term = terms + item / resamples % ratios * rows * 2;
    const Row<f64> cell = work.mine();
    for (i32 j = 0; j < 3 * strata; ++j) cell[j] = 0;
    Stream random(key, number[survey], u32(item % resamples));
    f64 above = 0, below = 0;
    for (i64 h = survey_start[survey]; h < survey_start[survey + 1]; ++h) {
      const u32 clusters = u32(design_start[h + 1] - design_start[h]), draws = larger(clusters - 1, 1u);
      const f64 scale = f64(clusters) / draws;
      for (u32 draw = 0; draw < draws; ++draw) {
        const i64 cluster = design_start[h] + random.below(clusters);
        const i64 end = cluster_start ? cluster_start[cluster + 1] : cluster + 1;
        for (i64 i = cluster_start ? cluster_start[cluster] : cluster; i < end; ++i) {
          if (strata == 0) {
            above += scale * term[2 * i];
            below += scale * term[2 * i + 1];
          } else {
            const Row<f64> sum = cell.from(3 * stratum[i]);
            sum[0] += scale * term[2 * i];
            sum[1] += scale * term[2 * i + 1];
            sum[2] += scale * weight[i];
          }
        }
      }
    }
    for (i32 j = 0; j < strata; ++j) {
      if (cell[3 * j + 2] == 0) continue;
      const f64 factor = stratum_size[survey * strata + j] / cell[3 * j + 2];
      above += factor * cell[3 * j];
      below += factor * cell[3 * j + 1];
    }
    ratio[item] = below > 0 ? above / below : not_a_number();
  }
};

// The same resamples, as the number of times that each holds each cluster, for an estimator that is
// no ratio of sums. An item is a resample, from number `first`, and a survey.
struct RaoWuTimes {
  u64 key;
  i32 first;
  i64 surveys;
  i64 clusters;  // of all surveys
  const i64* number;
  const i64* survey_start;
  const i64* design_start;
  i32* times;  // [resamples, clusters]

  GS_FN void operator()(i64 item) const {
    const i64 survey = item % surveys, resample = item / surveys;
    Stream random(key, number[survey], u32(first + resample));
    for (i64 h = survey_start[survey]; h < survey_start[survey + 1]; ++h) {
      i32* own = times + resample * clusters + design_start[h];
      const u32 among = u32(design_start[h + 1] - design_start[h]);
      for (u32 cluster = 0; cluster < among; ++cluster) own[cluster] = 0;
      for (u32 left = larger(among - 1, 1u); left > 0; --left) ++own[random.below(among)];
    }
  }
};

}  // namespace gs
