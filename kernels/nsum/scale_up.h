// The sums behind the closed-form scale-up estimators. A negative count is a missing answer.
#pragma once
#include "core/team.h"

namespace gs {

// What each respondent said of the known groups. An item is a respondent.
struct KnownTotals {
  i32 known_groups;
  i32 hidden_groups;
  const i64* survey;
  const i32* known;   // [items, known_groups]
  const i32* hidden;  // [items, hidden_groups]
  const f64* share;   // [surveys, known_groups]
  f64* total;
  f64* exposure;
  f64* mean_ratio;
  i32* largest;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) {
      const f64* shares = share + survey[i] * known_groups;
      f64 sum = 0, covered = 0, ratios = 0;
      i32 answered = 0, most = 0;
      for (i32 k = 0; k < known_groups; ++k) {
        const i32 count = known[i * known_groups + k];
        if (count < 0) continue;
        ++answered;
        sum += count;
        covered += shares[k];
        ratios += count / shares[k];
        most = larger(most, count);
      }
      for (i32 h = 0; h < hidden_groups; ++h) most = larger(most, hidden[i * hidden_groups + h]);
      total[i] = sum;
      exposure[i] = covered;
      mean_ratio[i] = ratios / larger(answered, 1);
      largest[i] = most;
    }
  }
};

// Over the respondents with an answer y and a degree d: their number, and the sums of w, w y, w d,
// w² d and w y / d. An item is a survey and a hidden group.
struct ScaleUpSums {
  i32 groups;
  i32 positive_only;  // leave out those with d = 0
  const i64* offsets;
  const i32* count;   // [rows, groups]
  const f64* degree;  // NaN where unknown
  const f64* weight;  // null: all 1
  f64* sums;          // [items, 6]

  GS_FN void operator()(i64 item) const {
    const i64 survey = item / groups, group = item % groups;
    f64 sum[6] = {};
    for (i64 i = offsets[survey] + team_rank(); i < offsets[survey + 1]; i += team_size()) {
      const f64 y = count[i * groups + group], d = degree[i], w = weight ? weight[i] : 1;
      if (y < 0 || !(positive_only ? d > 0 : d >= 0)) continue;
      sum[0] += 1;
      sum[1] += w;
      sum[2] += w * y;
      sum[3] += w * d;
      sum[4] += w * w * d;
      sum[5] += d > 0 ? w * y / d : 0;
    }
    for (i32 j = 0; j < 6; ++j) {
      const f64 whole = team_sum(sum[j]);
      if (team_rank() == 0) sums[item * 6 + j] = whole;
    }
  }
};

}  // namespace gs
