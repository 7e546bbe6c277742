// From a respondent's contacts in each group to what they answer: barriers, then members who go
// unreported and others who are reported falsely, then heaping, then the questionnaire's cap.
// An item is a respondent, as in survey.h.
#pragma once
#include "core/portable_math.h"
#include "core/philox.h"

namespace gs {

// Binomial(trials, chance) from the geometric gaps between successes, in time of the order of the
// result: Devroye (1986), "Non-uniform random variate generation", X.4.3.
GS_FN i32 binomial_by_gaps(Stream random, i32 trials, f64 chance) {
  if (trials == 0 || 1 - chance >= 1) return 0;
  if (chance >= 1) return trials;
  const f64 log_failure = portable_log(1 - chance);
  f64 reached = 0;
  for (i32 successes = 0;; ++successes) {
    reached += floor(portable_log(random.uniform()) / log_failure) + 1;
    if (reached > trials) return successes;
  }
}

// The urn of Blackwell and MacQueen (1973), "Ferguson distributions via Pólya urn schemes": contact
// i is like one of the i before with probability i / (i + concentration), and otherwise the next of
// the real contacts. The mean is kept, and a binomial count becomes exactly beta-binomial.
GS_FN i32 clump(Stream random, i32 members, i32 degree, f64 concentration) {
  i32 count = 0, unseen = degree;
  for (i32 i = 0; i < degree && members + count > 0; ++i) {
    const f64 point = (random.word() + 0.5) * 0x1p-32 * (i + concentration);
    const bool real = point >= i;
    const bool member = real && (point - i) * unseen < members * concentration;
    count += member | (point < count);
    members -= member;
    unseen -= real;
  }
  return count;
}

struct MisreportCounts {
  i64 first;  // the replicate of item 0
  i32 sample_size;  // below 2^24
  i32 groups;
  const u64* key;            // [groups], like the next three
  const f64* concentration;  // 1 / ρ - 1; 0: no barrier
  const f64* unreported;     // the chance for a member
  const f64* invented;       // the chance for any other contact
  i32 heap;                  // answers above it are rounded to its nearest multiple
  i32 cap;
  const i32* degree;
  i32* count;  // [items, groups]

  GS_FN void operator()(i64 i) const {
    const u64 respondent = u64(first + i / sample_size) << 24 | u64(i % sample_size);
    for (i32 g = 0; g < groups; ++g) {
      i32 members = count[i * groups + g];
      if (concentration[g] > 0) members = clump(Stream(key[g], respondent, 0), members, degree[i], concentration[g]);
      i64 answer = members - binomial_by_gaps(Stream(key[g], respondent, 1), members, unreported[g]) +
                   binomial_by_gaps(Stream(key[g], respondent, 2), degree[i] - members, invented[g]);
      if (heap > 1 && answer > heap) answer = (answer + heap / 2) / heap * heap;
      count[i * groups + g] = i32(smaller<i64>(answer, cap));
    }
  }
};

}  // namespace gs
