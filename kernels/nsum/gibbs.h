// The scale-up Gibbs sampler of Cavaliere (2016) and Paiva (2018). An item is a chain of a survey.
//
// A unit is a respondent's weighted degree, or the sum of several that have one rate. A cell is a
// short run of units of one stratum whose respondents answered the same hidden questions.
#pragma once
#include "core/gamma.h"
#include "core/stratum_prior.h"

namespace gs {

struct Gibbs {
  i32 chains;
  i32 warmup;
  i32 draws;
  i64 first;  // this launch makes draws `first` up to `end`, counting those of the warm-up
  i64 end;
  i32 hidden;
  i32 strata;
  f64 prior_successes;
  f64 prior_failures;
  const u64* key;            // [surveys]
  const i64* number;         // [surveys]
  const i32* thinning;       // [surveys]: sweeps to each draw, in warm-up too
  const f64* start;          // [surveys, hidden]: a rough share, which chains start around
  const f64* largest_sd;     // [surveys, hidden] under the shared prior; null under independent ones
  const f64* stratum_share;  // [surveys, strata]: of the population
  const f64* reports;        // [surveys, hidden, strata]: weighted
  const f64* prior_part;     // [surveys, hidden, strata]: how much of the Beta prior each one gets
  const i64* first_cell;     // [surveys * strata + 1]
  const i64* first_unit;     // [cells + 1]
  const i32* cell_stratum;   // [cells]
  const u8* answered;        // [cells, hidden]
  const f64* shape;          // [units]
  const f64* rate;           // [units]: to which the shares of the answered groups are added
  const f64* least;          // [units]
  TeamScratch<f64> work;     // 3 units + cells + (5 strata + 2) hidden, for the largest survey
  f64* state;                // [items, hidden, strata + 2]: what a launch leaves for the next
  f64* share;                // [surveys, hidden, chains, draws]
  f64* stratum_sd;           // the same, under the shared prior
  f64* powers;               // [units * chains * 3], zeroed, as [chains, 3, units] by survey; or null

  // One chain's view of its survey, and its scratch.
  struct Chain {
    i64 survey, cell, unit;  // the survey, and its first cell and unit
    i32 index, cells, units;
    f64 *degree, *spread, *added_rate, *cell_sum, *theta, *counts, *gammas, *prior;
  };

  GS_FN Chain chain_of(i64 item) const {
    Chain c;
    c.survey = item / chains, c.index = i32(item % chains);
    c.cell = first_cell[c.survey * strata], c.unit = first_unit[c.cell];
    c.cells = i32(first_cell[(c.survey + 1) * strata] - c.cell);
    c.units = i32(first_unit[c.cell + c.cells] - c.unit);
    c.degree = work.ours();
    c.spread = c.degree + c.units;
    c.added_rate = c.spread + c.units;
    c.cell_sum = c.added_rate + c.units;
    c.theta = c.cell_sum + c.cells;          // [hidden, strata]
    c.counts = c.theta + hidden * strata;    // [2, hidden, strata]: successes, then failures
    c.gammas = c.counts + 2 * hidden * strata;
    c.prior = c.gammas + 2 * hidden * strata;  // [hidden, 2]
    return c;
  }

  GS_FN void begin(const Chain& c, Noise noise) const {
    for (i32 h = team_rank(); h < hidden; h += team_size()) {
      const Block words = noise(h);
      const f64 guess = start[c.survey * hidden + h];
      const f64 logit = log(guess / (1 - guess)) + 2 * word_to_unit(words.a) - 1;
      for (i32 j = 0; j < strata; ++j) c.theta[h * strata + j] = 1 / (1 + exp(-logit));
      c.prior[2 * h] = logit;
      c.prior[2 * h + 1] = 0.1 + 0.5 * word_to_unit(words.b);
    }
  }

  // exchange(live, stored) for each number of a chain's state.
  template <class Exchange>
  GS_FN void with_state(const Chain& c, i64 item, Exchange exchange) const {
    for (i32 i = team_rank(); i < hidden * (strata + 2); i += team_size()) {
      const i32 h = i / (strata + 2), j = i % (strata + 2);
      exchange(j < strata ? c.theta[h * strata + j] : c.prior[2 * h + j - strata], state[item * hidden * (strata + 2) + i]);
    }
  }

  GS_FN void draw_degrees(const Chain& c, Noise noise) const {
    for (i32 k = team_rank(); k < c.cells; k += team_size()) {
      const i64 cell = c.cell + k, stop = first_unit[cell + 1] - c.unit;
      f64 added = 0;
      for (i32 h = 0; h < hidden; ++h) added += answered[cell * hidden + h] * c.theta[h * strata + cell_stratum[cell]];
      for (i64 i = first_unit[cell] - c.unit; i < stop; ++i) c.added_rate[i] = added;
    }
    team_sync();
    const f64 *shapes = shape + c.unit, *rates = rate + c.unit, *floors = least + c.unit;
    const auto law = [&](i32 i) { return GammaLaw{shapes[i], c.spread[i], rates[i] + c.added_rate[i], floors[i]}; };
    team_gammas(noise, c.units, law, c.degree);
    team_sync();
  }

  GS_FN void count_contacts(const Chain& c) const {
    for (i32 k = team_rank(); k < c.cells; k += team_size()) {
      const i64* ends = first_unit + c.cell + k;
      c.cell_sum[k] = sum_of(c.degree + (ends[0] - c.unit), i32(ends[1] - ends[0]));
    }
    team_sync();
    for (i32 h = 0; h < hidden; ++h) {
      for (i32 j = team_rank(); j < strata; j += team_size()) {
        const i64 *ends = first_cell + c.survey * strata + j, at = (c.survey * hidden + h) * strata + j;
        f64 contacts = 0;
        for (i64 cell = ends[0]; cell < ends[1]; ++cell) contacts += answered[cell * hidden + h] * c.cell_sum[cell - c.cell];
        c.counts[h * strata + j] = prior_successes * prior_part[at] + reports[at];
        // Where counts are tiny, the degrees drawn can sum to less than the reports.
        c.counts[(hidden + h) * strata + j] = prior_failures * prior_part[at] + larger(contacts - reports[at], 0.0);
      }
    }
  }

  GS_FN void add_shared_prior(const Chain& c, Noise noise) const {
    for (i32 h = 0; h < hidden; ++h) {
      f64 *successes = c.counts + h * strata, *failures = successes + hidden * strata;
      const StratumPrior prior = StratumCounts{strata, successes, failures}.update(
          {c.prior[2 * h], c.prior[2 * h + 1]}, largest_sd[c.survey * hidden + h], noise(h));
      const f64 a = prior.successes(), b = prior.failures();
      team_each(strata, [&](i32 j) { successes[j] += a, failures[j] += b; });
      if (team_rank() == 0) c.prior[2 * h] = prior.logit, c.prior[2 * h + 1] = prior.sd;
    }
  }

  GS_FN void draw_shares(const Chain& c, Noise noise) const {
    const i32 n = hidden * strata;
    team_sync();
    team_gammas(noise, 2 * n, [&](i32 i) { return GammaLaw{c.counts[i], gamma_spread(c.counts[i]), 1, 0}; }, c.gammas);
    team_sync();
    team_each(n, [&](i32 i) { c.theta[i] = c.gammas[i] / larger(c.gammas[i] + c.gammas[n + i], 1e-300); });
    team_sync();
  }

  GS_FN void record(const Chain& c, i64 draw) const {
    for (i32 h = team_rank(); h < hidden; h += team_size()) {
      const i64 at = ((c.survey * hidden + h) * chains + c.index) * draws + draw;
      f64 total = 0;
      for (i32 j = 0; j < strata; ++j) total += stratum_share[c.survey * strata + j] * c.theta[h * strata + j];
      share[at] = total;
      if (largest_sd) stratum_sd[at] = c.prior[2 * h + 1];
    }
    if (!powers) return;
    f64* sums = powers + 3 * (c.unit * chains + i64(c.index) * c.units);
    team_each(c.units, [&](i32 i) { add_powers(sums + i, c.units, c.degree[i]); });
  }

  GS_SCALAR void operator()(i64 item) const {
    const Chain c = chain_of(item);
    const Noise noise = Noise::of_chain(key[c.survey], number[c.survey], c.index);
    team_each(c.units, [&](i32 i) { c.spread[i] = gamma_spread(shape[c.unit + i]); });
    if (first == 0) begin(c, noise);
    else with_state(c, item, [](f64& live, f64& stored) { live = stored; });
    team_sync();
    i64 sweeps = first * thinning[c.survey];
    for (i64 draw = first - warmup; draw < end - warmup; ++draw) {
      for (i32 repeat = 0; repeat < thinning[c.survey]; ++repeat) {
        const Noise sweep = noise.sweep(++sweeps);
        draw_degrees(c, sweep.step(0));
        count_contacts(c);
        if (largest_sd) add_shared_prior(c, sweep.step(1));
        draw_shares(c, sweep.step(2));
      }
      if (draw >= 0) record(c, draw);
    }
    with_state(c, item, [](f64& live, f64& stored) { stored = live; });
  }
};

// Draws from the sampler's gamma generator alone, so that its law can be tested. An item is a row.
struct GammaDraws {
  u64 key;
  i32 width;
  const f64* shape;  // [width]
  const f64* least;  // [width]
  f64* drawn;        // [items, width]

  GS_SCALAR void operator()(i64 item) const {
    const auto law = [&](i32 i) { return GammaLaw{shape[i], gamma_spread(shape[i]), 1, least[i]}; };
    team_gammas(Noise{key, u64(item), 0}, width, law, drawn + item * width);
  }
};

}  // namespace gs
