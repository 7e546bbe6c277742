// The log probability that someone of a given degree reports y contacts in a group, less the
// binomial coefficient, under each of Maltiel's models.
#pragma once
#include "core/special.h"

namespace gs {

struct BinomialLaw {
  f64 log_yes, log_no;

  GS_FN explicit BinomialLaw(f64 log_share) : log_yes(log_share), log_no(log(-expm1(log_share))) {}
  GS_FN f64 operator()(f64 y, f64 degree) const { return y * log_yes + (degree - y) * log_no; }
};

// The share among a respondent's contacts is Beta(a, b), and is integrated out.
struct BarrierLaw {
  f64 a, b, normaliser;

  GS_FN BarrierLaw(f64 log_share, f64 logit_dispersion)
      : a(exp(log_share - logit_dispersion)), b(-expm1(log_share) * exp(-logit_dispersion)), normaliser(log_beta(a, b)) {}
  GS_FN f64 operator()(f64 y, f64 degree) const { return log_beta(a + y, b + (degree - y)) - normaliser; }
};

// Contacts are reported with probability tau, and the share q no longer integrates out. Given the
// rest it is nearly Beta(a + y, b + tau (degree - y)), so the chain holds logit q standardised by
// about that law's mean and SD. Other parameters then move almost as if q were integrated out.
struct CombinedLaw {
  BarrierLaw barrier;
  f64 tau, log_tau;

  GS_FN f64 operator()(f64 y, f64 degree, f64 standardised) const {
    const f64 a = barrier.a + y, b = barrier.b + tau * (degree - y);
    const f64 over_a = 1 / a, over_b = 1 / b;
    const f64 mean = portable_log((a + 0.5) / (b + 0.5)) - over_a + over_b;
    const f64 sd = sqrt(over_a * over_a + over_b * over_b + (a + b + 1) / ((a + 0.5) * (b + 0.5)));
    const f64 logit = mean + sd * standardised;
    const f64 both = portable_log(1 + portable_exp(smaller(logit, -logit)));
    const f64 log_q = smaller(logit, 0.0) - both, log_rest = smaller(-logit, 0.0) - both;
    return a * log_q + barrier.b * log_rest - barrier.normaliser + portable_log(sd) + y * log_tau +
           (degree - y) * portable_log(1 - tau * portable_exp(log_q));
  }
};

}  // namespace gs
