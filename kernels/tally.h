// The sums that the RDS estimators are functions of. An item is one outcome in one sample.
#pragma once
#include "core/layout.h"

namespace gs {

struct RdsTally {
  i64 replicates;
  i32 levels;
  const i32* size;
  Rows<const i32> recruiter;  // [replicates, capacity]
  Rows<const f64> degree;
  Rows<const i32> level;  // [items, capacity], outcome by outcome; negative where missing
  Rows<f64> count;           // [items, levels]
  Rows<f64> inverse_degree;  // [items, levels], the sum of 1 / degree
  Rows<f64> recruitments;    // [items, levels * levels], recruiter by recruit; or null
  Scratch<f64> sums;         // 2 levels, plus levels * levels with recruitments

  GS_FN void operator()(i64 item) const {
    const i64 sample = item % replicates;
    const Row<const i32> by = recruiter[sample], group = level[item];
    const Row<const f64> reported = degree[sample];
    const Row<f64> people = sums.mine(), weights = people.from(levels), pairs = weights.from(levels);
    for (i64 i = 0; i < sums.length; ++i) people[i] = 0;

    for (i32 i = 0; i < size[sample]; ++i) {
      const i32 mine = group[i];
      if (mine < 0) continue;
      people[mine] += 1;
      weights[mine] += 1 / reported[i];
      if (recruitments.data && by[i] >= 0 && group[by[i]] >= 0) pairs[i64(group[by[i]]) * levels + mine] += 1;
    }

    for (i32 g = 0; g < levels; ++g) {
      count[item][g] = people[g];
      inverse_degree[item][g] = weights[g];
    }
    for (i64 i = 0; i < sums.length - 2 * levels; ++i) recruitments[item][i] = pairs[i];
  }
};

}  // namespace gs
