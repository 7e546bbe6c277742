// Maltiel, Raftery, McCormick and Baraff (2015), "Estimating population size using the network
// scale up method", by Metropolis within Gibbs. An item is a chain of a survey.
//
// A proposal is never a short step, which nearly doubles a random walk's efficiency: the Box of
// Thawornwattana, Dalquen and Yang (2018). Each has its own scale, tuned during warm-up only.
#pragma once
#include "core/chain.h"
#include "core/count_laws.h"

namespace gs {

struct Maltiel {
  i32 chains;
  i32 warmup;
  i32 draws;
  i64 first;  // this launch makes sweeps `first` up to `end`, counting those of the warm-up
  i64 end;
  i32 known;
  i32 hidden;
  i64 rows;
  f64 tau_successes;        // the Beta prior of the transmission rate
  f64 tau_failures;
  const u64* key;           // [surveys]
  const i64* number;        // [surveys]
  const i64* offsets;       // [surveys + 1]
  const i32* counts;        // [known + hidden, rows]: negative where missing
  const f64* least_degree;  // [rows]: the largest count
  const f64* start_degree;  // [rows]: above that
  const f64* start_share;   // [surveys, known + hidden]: a known group's stays as it is
  const f64* least_share;   // [surveys, hidden]
  TeamScratch<f64> work;    // (2 questions + hidden + 7) respondents + 6 questions, for the largest
  f64* state;               // [items, 6 questions + 4]: what a launch leaves for the next, and
  f64* people_state;        // [rows * chains * (2 + hidden)], as [chains, 2 + hidden, rows] by survey
  f64* share;               // [surveys, hidden, chains, draws]
  f64* transmission;        // the same; null in a model with no transmission error
  f64* dispersion;          // [surveys, known + hidden, chains, draws]; null in one with no barrier
  f64* log_degree;          // [surveys, 2, chains, draws]: its mean and SD
  f64* powers;              // [rows * chains * 3], zeroed, as [chains, 3, rows] by survey; or null

  // The parameters of one question, and the scales of their proposals.
  struct Question {
    f64 log_share, logit_dispersion, logit_tau, scale[3];
  };

  struct Chain {
    i64 survey, row;
    i32 index, n;
    f64 gain;  // of the tuning; 0 after warm-up
    f64 mean, sd, mean_scale, sd_scale;
    // Rows of n. `choices` sums the log binomial coefficients; a positive margin accepts a move.
    f64 *degree, *scale, *choices, *new_degree, *new_choices, *margin, *new_latent;
    f64 *latent, *terms, *new_terms;  // [hidden, n], and twice [questions, n]
    f64* questions;                   // [questions, 6]

    GS_FN f64* of(f64* table, i32 g) const { return table + i64(g) * n; }
    GS_FN Question question(i32 g) const {
      const f64* q = questions + 6 * g;
      return {q[0], q[1], q[2], {q[3], q[4], q[5]}};
    }
    GS_FN void keep(i32 g, const Question& q) const {
      f64* to = questions + 6 * g;
      to[0] = q.log_share, to[1] = q.logit_dispersion, to[2] = q.logit_tau;
      to[3] = q.scale[0], to[4] = q.scale[1], to[5] = q.scale[2];
    }
    GS_FN f64 tuned(f64 old_scale, bool accepted) const { return old_scale * (1 + gain * (accepted ? 0.7 : -0.3)); }
  };

  GS_FN static f64 box(u32 word) {
    const f64 u = 2 * word_to_unit(word) - 1;
    return u + (u < 0 ? -0.5 : 0.5);
  }
  GS_FN static f64 log_unit(u32 word) { return portable_log(word_to_unit(word)); }
  GS_FN bool thinned(i32 g) const { return transmission && g >= known; }

  GS_FN Chain chain_of(i64 item) const {
    Chain c;
    c.survey = item / chains, c.index = i32(item % chains);
    c.row = offsets[c.survey], c.n = i32(offsets[c.survey + 1] - c.row);
    c.degree = work.ours();
    c.scale = c.of(c.degree, 1), c.choices = c.of(c.degree, 2), c.new_degree = c.of(c.degree, 3);
    c.new_choices = c.of(c.degree, 4), c.margin = c.of(c.degree, 5), c.new_latent = c.of(c.degree, 6);
    c.latent = c.of(c.degree, 7), c.terms = c.of(c.latent, hidden);
    c.new_terms = c.of(c.terms, known + hidden), c.questions = c.of(c.new_terms, known + hidden);
    return c;
  }

  GS_FN void begin(Chain& c, Noise noise) const {
    team_each(c.n, [&](i32 i) {
      c.degree[i] = start_degree[c.row + i], c.scale[i] = 0.5;
      for (i32 h = 0; h < hidden; ++h) c.of(c.latent, h)[i] = 0;
    });
    const f64 mean = team_total(c.n, [&](i32 i) { return portable_log(c.degree[i]); }) / c.n;
    c.mean = smaller(larger(mean, 3.1), 7.9), c.sd = 0.7, c.mean_scale = c.sd_scale = 0.1;
    for (i32 g = team_rank(); g < known + hidden; g += team_size()) {
      const Block words = noise(g);
      Question q{log(start_share[c.survey * (known + hidden) + g]), box(words.a) - 5, 0, {0.3, 0.3, 0.3}};
      if (thinned(g)) q.logit_tau = smaller(larger(log(tau_successes / tau_failures), -9.0), 9.0) + 0.3 * box(words.b);
      if (g >= known) {
        const f64 least = log(least_share[c.survey * hidden + g - known]);
        q.log_share = smaller(larger(q.log_share + 0.3 * box(words.c) - log_tau(g, q), least), -0.1);
      }
      c.keep(g, q);
    }
    team_sync();
  }

  // exchange(live, stored) for each number of a chain's state that its team shares.
  template <class Exchange>
  GS_FN void with_state(const Chain& c, f64* own, Exchange exchange) const {
    for (i32 i = team_rank(); i < 6 * (known + hidden); i += team_size()) exchange(c.questions[i], own[4 + i]);
    f64* people = people_state + (2 + hidden) * (c.row * chains + i64(c.index) * c.n);
    for (i32 row = 0; row < 2 + hidden; ++row) {
      f64* live = row < 2 ? c.of(c.degree, row) : c.of(c.latent, row - 2);
      for (i32 i = team_rank(); i < c.n; i += team_size()) exchange(live[i], c.of(people, row)[i]);
    }
    team_sync();
  }

  // The tables are functions of the state, and are worked out again as `move_degrees` does it.
  GS_FN void resume(Chain& c, f64* own) const {
    c.mean = own[0], c.sd = own[1], c.mean_scale = own[2], c.sd_scale = own[3];
    with_state(c, own, [](f64& live, f64& stored) { live = stored; });
    team_each(c.n, [&](i32 i) { c.choices[i] = (known + hidden) * log_gamma(c.degree[i] + 1); });
    for (i32 g = 0; g < known + hidden; ++g) {
      propose_terms(c, g, c.question(g), c.degree, c.of(c.latent, larger(g - known, 0)));
      const i32* y = counts + g * rows + c.row;
      team_each(c.n, [&](i32 i) {
        c.of(c.terms, g)[i] = c.of(c.new_terms, g)[i];
        c.choices[i] -= log_gamma(c.degree[i] + 1 - larger(y[i], 0));
      });
    }
  }

  GS_FN void suspend(const Chain& c, f64* own) const {
    with_state(c, own, [](f64& live, f64& stored) { stored = live; });
    if (team_rank() == 0) own[0] = c.mean, own[1] = c.sd, own[2] = c.mean_scale, own[3] = c.sd_scale;
  }

  GS_FN f64 log_tau(i32 g, const Question& q) const { return thinned(g) ? -softplus(-q.logit_tau) : 0; }

  // Writes each respondent's log probability of their answer to question g into new_terms.
  GS_FN void propose_terms(const Chain& c, i32 g, const Question& q, const f64* degree, const f64* latent) const {
    const i32* y = counts + g * rows + c.row;
    f64* out = c.of(c.new_terms, g);
    const auto fill = [&](auto term) {
      team_each(c.n, [&](i32 i) {
        const f64 count = y[i], value = term(larger(count, 0.0), i);
        out[i] = count < 0 ? 0 : value;
      });
    };
    const f64 seen = log_tau(g, q);
    if (!dispersion) {
      const BinomialLaw law(q.log_share + seen);
      return fill([&](f64 count, i32 i) { return law(count, degree[i]); });
    }
    const BarrierLaw barrier(q.log_share, q.logit_dispersion);
    if (!thinned(g)) return fill([&](f64 count, i32 i) { return barrier(count, degree[i]); });
    const CombinedLaw law{barrier, exp(seen), seen};
    fill([&](f64 count, i32 i) { return law(count, degree[i], latent[i]); });
  }

  // The first sweep proposes the starting degrees and accepts them, which fills the tables.
  GS_FN void move_degrees(const Chain& c, Noise noise, bool opening) const {
    const f64 reach = opening ? 0 : 1, precision = 0.5 / (c.sd * c.sd);
    const f64* least = least_degree + c.row;
    team_each(c.n, [&](i32 i) {
      const Block words = noise(i);
      const f64 stride = reach * c.scale[i] * box(words.a), from = portable_log(c.degree[i]) - c.mean;
      const f64 degree = c.degree[i] * portable_exp(stride);
      const f64 margin = -precision * stride * (2 * from + stride) - log_unit(words.b);
      c.margin[i] = degree < least[i] ? -infinity() : margin;
      c.new_degree[i] = larger(degree, least[i]);
      c.new_choices[i] = (known + hidden) * log_gamma(c.new_degree[i] + 1);
    });
    for (i32 g = 0; g < known + hidden; ++g) {
      propose_terms(c, g, c.question(g), c.new_degree, c.of(c.latent, larger(g - known, 0)));
      const i32* y = counts + g * rows + c.row;
      const f64 *terms = c.of(opening ? c.new_terms : c.terms, g), *new_terms = c.of(c.new_terms, g);
      team_each(c.n, [&](i32 i) {
        c.margin[i] += new_terms[i] - terms[i];
        c.new_choices[i] -= log_gamma(c.new_degree[i] + 1 - larger(y[i], 0));
      });
    }
    const f64 *choices = opening ? c.new_choices : c.choices, push = opening ? infinity() : 0;
    team_each(c.n, [&](i32 i) {
      c.margin[i] += c.new_choices[i] - choices[i] + push;
      c.scale[i] = c.tuned(c.scale[i], c.margin[i] > 0);
    });
    accept_each(c, c.new_degree, c.degree);
    accept_each(c, c.new_choices, c.choices);
    for (i32 g = 0; g < known + hidden; ++g) accept_each(c, c.of(c.new_terms, g), c.of(c.terms, g));
  }

  GS_FN static void accept_each(const Chain& c, const f64* proposed, f64* current) {
    team_each(c.n, [&](i32 i) {
      const f64 yes = proposed[i], no = current[i];
      current[i] = c.margin[i] > 0 ? yes : no;
    });
  }

  GS_FN void move_latent(const Chain& c, i32 g, const Question& q, Noise noise) const {
    const i32* y = counts + g * rows + c.row;
    f64 *latent = c.of(c.latent, g - known), *terms = c.of(c.terms, g), *new_terms = c.of(c.new_terms, g);
    team_each(c.n, [&](i32 i) {
      const Block words = noise(i);
      c.new_latent[i] = latent[i] + (y[i] < 0 ? 0 : 2) * box(words.a);
      c.margin[i] = -log_unit(words.b);
    });
    propose_terms(c, g, q, c.degree, c.new_latent);
    team_each(c.n, [&](i32 i) { c.margin[i] += new_terms[i] - terms[i]; });
    accept_each(c, c.new_latent, latent);
    accept_each(c, new_terms, terms);
  }

  // Of log share, logit dispersion and logit tau, up to a constant.
  GS_FN f64 log_prior(i64 survey, i32 g, const Question& q) const {
    if (fabs(q.logit_tau) > 30 || (dispersion && fabs(q.logit_dispersion) > 16)) return -infinity();
    if (g >= known && (q.log_share > -1e-9 || q.log_share < log(least_share[survey * hidden + g - known]))) return -infinity();
    f64 total = dispersion ? q.logit_dispersion - 2 * softplus(q.logit_dispersion) : 0;
    if (thinned(g)) total += tau_successes * q.logit_tau - (tau_successes + tau_failures) * softplus(q.logit_tau);
    return total;
  }

  // The moves are sheared along the posterior's ridges. Move 0 changes the share and keeps the
  // Beta's first parameter; 1 changes the dispersion; 2 changes tau and keeps what is reported.
  GS_FN void move_question(const Chain& c, i32 g, Noise noise) const {
    Question q = c.question(g);
    if (dispersion && thinned(g)) move_latent(c, g, q, noise.step(3 + 2 * g));
    f64 *terms = c.of(c.terms, g), *new_terms = c.of(c.new_terms, g);
    for (i32 turn = 0; turn < (g < known ? 3 : 6); ++turn) {
      const i32 move = turn % 3;
      if (move == 0 ? g < known : move == 1 ? !dispersion : !thinned(g)) continue;
      const Block words = noise.step(2 + 2 * g)(turn);
      const f64 scale = move == 0 ? q.scale[0] : move == 1 ? q.scale[1] : q.scale[2], stride = scale * box(words.a);
      Question to = q;
      if (move == 2) to.logit_tau += stride;
      const f64 shift = move == 2 ? log_tau(g, q) - log_tau(g, to) : stride;
      to.logit_dispersion += shift;
      if (move != 1) to.log_share += shift;

      f64 margin = log_prior(c.survey, g, to) - log_prior(c.survey, g, q) - log_unit(words.b);
      if (margin > -infinity()) {
        propose_terms(c, g, to, c.degree, c.of(c.latent, larger(g - known, 0)));
        margin += team_total(c.n, [&](i32 i) { return new_terms[i] - terms[i]; });
      }
      if (margin > 0) {
        q = to;
        team_each(c.n, [&](i32 i) { terms[i] = new_terms[i]; });
      }
      (move == 0 ? q.scale[0] : move == 1 ? q.scale[1] : q.scale[2]) = c.tuned(scale, margin > 0);
    }
    team_sync();
    if (team_rank() == 0) c.keep(g, q);
    team_sync();
  }

  // Two sums stand for all the degrees, so these moves are cheap enough to repeat.
  GS_FN static void move_degree_law(Chain& c, Noise noise) {
    team_each(c.n, [&](i32 i) { c.margin[i] = portable_log(c.degree[i]); });
    const f64 centre = team_total(c.n, [&](i32 i) { return c.margin[i]; }) / c.n;
    const f64 squares = team_total(c.n, [&](i32 i) { return (c.margin[i] - centre) * (c.margin[i] - centre); });
    const auto log_density = [&](f64 mean, f64 sd) {
      if (mean < 3 || mean > 8 || sd < 0.25 || sd > 2) return -infinity();
      return -c.n * log(sd) - (squares + c.n * (mean - centre) * (mean - centre)) / (2 * sd * sd);
    };
    for (i32 turn = 0; turn < 3; ++turn) {
      const Block words = noise(turn);
      const f64 mean = c.mean + c.mean_scale * box(words.a), sd = c.sd + c.sd_scale * box(words.c);
      const bool mean_moves = log_density(mean, c.sd) - log_density(c.mean, c.sd) > log_unit(words.b);
      if (mean_moves) c.mean = mean;
      const bool sd_moves = log_density(c.mean, sd) - log_density(c.mean, c.sd) > log_unit(words.d);
      if (sd_moves) c.sd = sd;
      c.mean_scale = c.tuned(c.mean_scale, mean_moves), c.sd_scale = c.tuned(c.sd_scale, sd_moves);
    }
  }

  GS_FN void record(const Chain& c, i64 draw) const {
    const auto at = [&](i32 width, i32 column) { return ((c.survey * width + column) * chains + c.index) * draws + draw; };
    for (i32 g = team_rank(); g < known + hidden; g += team_size()) {
      const Question q = c.question(g);
      if (g >= known) share[at(hidden, g - known)] = exp(q.log_share);
      if (thinned(g)) transmission[at(hidden, g - known)] = 1 / (1 + exp(-q.logit_tau));
      if (dispersion) dispersion[at(known + hidden, g)] = 1 / (1 + exp(-q.logit_dispersion));
    }
    if (team_rank() == 0) log_degree[at(2, 0)] = c.mean, log_degree[at(2, 1)] = c.sd;
    if (!powers) return;
    f64* sums = powers + 3 * (c.row * chains + i64(c.index) * c.n);
    team_each(c.n, [&](i32 i) { add_powers(sums + i, c.n, c.degree[i]); });
  }

  GS_SCALAR void operator()(i64 item) const {
    Chain c = chain_of(item);
    const Noise noise = Noise::of_chain(key[c.survey], number[c.survey], c.index);
    f64* own = state + item * (6 * (known + hidden) + 4);
    if (first == 0) begin(c, noise);
    else resume(c, own);
    for (i64 sweep = first; sweep < end; ++sweep) {
      const Noise now = noise.sweep(sweep + 1);
      c.gain = sweep < warmup ? 2 / sqrt(sweep + 4.0) : 0;
      move_degrees(c, now.step(0), sweep == 0);
      move_degree_law(c, now.step(1));
      for (i32 g = dispersion ? 0 : known; g < known + hidden; ++g) move_question(c, g, now);
      if (sweep >= warmup) record(c, sweep - warmup);
    }
    suspend(c, own);
  }
};

}  // namespace gs
