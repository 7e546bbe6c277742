// The prior that strata share: theta[j] ~ Beta(s / (1 - m), s / m) with s = 1 / sd^2, so that m is
// their mean and sd about the standard deviation of their logits. logit m and sd are uniform.
// Both are updated with the thetas integrated out, which leaves no funnel at small sd.
#pragma once
#include "core/chain.h"
#include "core/special.h"

namespace gs {

struct StratumPrior {
  f64 logit, sd;

  GS_FN f64 successes() const { return (1 + exp(logit)) / (sd * sd); }
  GS_FN f64 failures() const { return (1 + exp(-logit)) / (sd * sd); }
};

// One hidden group's binomial counts in each stratum.
struct StratumCounts {
  i32 strata;
  const f64* successes;
  const f64* failures;

  static constexpr f64 kLeastSd = 0.01, kLargestLogit = 20;

  GS_FN f64 log_likelihood(StratumPrior prior) const {
    const f64 a = prior.successes(), b = prior.failures();
    const auto term = [&](i32 j) { return log_beta(a + successes[j], b + failures[j]); };
    return team_total(strata, term) - strata * log_beta(a, b);
  }

  // Student's t with two degrees of freedom, whose tails are heavier than any posterior's here.
  GS_FN static f64 student(u32 word) {
    const f64 u = word_to_unit(word);
    return (2 * u - 1) / sqrt(2 * u * (1 - u));
  }

  // A random walk in log sd, then an independent proposal about the quasi-likelihood estimate of m.
  GS_FN StratumPrior update(StratumPrior prior, f64 largest_sd, Block words) const {
    f64 current = log_likelihood(prior);
    const f64 stride = 0.5 * student(words.a), sd = prior.sd * portable_exp(stride);
    if (sd > kLeastSd && sd < largest_sd) {
      const f64 proposed = log_likelihood({prior.logit, sd});
      if (log(word_to_unit(words.b)) < proposed - current + stride) prior.sd = sd, current = proposed;
    }

    f64 yes = 0, no = 0, correlation = 0;
    for (i32 pass = 0; pass < 3; ++pass) {
      const auto worth = [&](i32 j) { return 1 / (1 + (successes[j] + failures[j]) * correlation); };
      yes = team_total(strata, [&](i32 j) { return successes[j] * worth(j); });
      no = team_total(strata, [&](i32 j) { return failures[j] * worth(j); });
      correlation = prior.sd * prior.sd * yes * no / ((yes + no) * (yes + no));
    }
    const f64 centre = smaller(larger(log(yes / no), -kLargestLogit), kLargestLogit);
    const f64 scale = smaller(sqrt(1 / yes + 1 / no), 5.0);
    const f64 from = (prior.logit - centre) / scale, to = student(words.c), logit = centre + scale * to;
    if (fabs(logit) < kLargestLogit) {
      const f64 ratio = log_likelihood({logit, prior.sd}) - current + 1.5 * log((2 + to * to) / (2 + from * from));
      if (log(word_to_unit(words.d)) < ratio) prior.logit = logit;
    }
    return prior;
  }
};

}  // namespace gs
