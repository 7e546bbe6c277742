// Gamma draws of unit rate, truncated below.
// Marsaglia and Tsang (2000), "A simple method for generating gamma variables".
// Dagpunar (1978), "Sampling of variates from a truncated gamma distribution".
//
// Every draw has a first attempt with no branch, which nearly always stands. The others are made
// one by one, from an envelope that accepts over a third of its attempts wherever the cut is.
#pragma once
#include "core/chain.h"
#include "core/special.h"

namespace gs {

// All fail with a probability under 1e-30, so the limit only keeps a NaN from hanging a chain.
constexpr i32 kGammaAttempts = 200;

struct NormalPair {
  f64 first, second;
};

// Box and Muller's method. The angle is twice one within pi/4 of 0, and its lowest bit mirrors it.
GS_FN NormalPair normal_pair(u32 radial, u32 angular) {
  const f64 radius = sqrt(-2 * portable_log(word_to_unit(radial)));
  const f64 half = small_sine((word_to_unit(angular | 1) - (0.5 + 0x1p-33)) * 1.5707963267948966);
  const f64 side = f64(i32(angular & 1) * 2 - 1), square = half * half;
  return {radius * side * (1 - 2 * square), radius * 2 * half * sqrt(1 - square)};
}

// Marsaglia and Tsang propose d (1 + t)^3, where d = shape - 1/3 and t is a normal times this.
GS_FN f64 gamma_spread(f64 shape) { return 1 / sqrt(9 * larger(shape, 1.0) - 3); }

GS_FN f64 gamma_proposal(f64 d, f64 t) { return d * ((1 + t) * (1 + t) * (1 + t)); }

GS_FN bool gamma_accepts(f64 d, f64 t, f64 u) {
  return t > -1 && log(1 - u) < 3 * d * (log1p(t) - t * (1 - t * (0.5 - t / 3)));
}

// A lower bound on that test, from the remainder of the logarithm's series. It leaves about one
// proposal in 36 d undecided, where the published bound leaves one in 12.
GS_FN bool gamma_surely_accepts(f64 d, f64 t, f64 u) {
  return u * smaller(1 + t, 1.0) > 0.75 * d * (t * t) * (t * t);
}

// One attempt, which is negative if it fails.
GS_CALLED f64 gamma_attempt(f64 shape, f64 cut, Block words) {
  const f64 u = word_to_unit(words.c), v = word_to_unit(words.d);
  if (shape >= 1 ? cut <= shape : cut <= 0) {
    // Gamma(a) is Gamma(a + 1) times a uniform to the power 1 / a.
    const f64 raised = shape < 1 ? shape + 1 : shape, d = raised - 1.0 / 3;
    const f64 t = normal_pair(words.a, words.b).first * gamma_spread(raised);
    if (!gamma_surely_accepts(d, t, u) && !gamma_accepts(d, t, u)) return -1;
    const f64 x = gamma_proposal(d, t) * (shape < 1 ? portable_exp(log(v) / shape) : 1);
    return x >= cut ? x : -1;
  }
  if (shape >= 1) {  // the exponential envelope of the best rate
    const f64 beyond = cut - shape, e = -log(v);
    const f64 rate = (beyond + sqrt(beyond * beyond + 4 * cut)) / (2 * cut);
    const f64 r = (e - 1) / (cut * rate + 1);
    return log(u) < (shape - 1) * (log1p(r) - r) ? cut + e / rate : -1;
  }
  // The envelope is x^(shape - 1) from the cut to 1, and an exponential from there on.
  const f64 knee = larger(cut, 1.0), head = -expm1(shape * log(cut / knee));
  if (word_to_unit(words.a) * (head + shape * 0.36787944117144233) < head) {
    const f64 x = exp(log1p(-v * head) / shape);
    return log(u) < -x ? x : -1;
  }
  const f64 x = knee - log(v);
  return log(u) < (shape - 1) * log(x / knee) ? x : -1;
}

struct GammaLaw {
  f64 shape, spread, rate, least;
};

// The draw whose first attempt, with this normal and this uniform, did not surely stand.
GS_SCALAR f64 gamma_settle(Noise noise, i32 index, GammaLaw g, f64 normal, f64 u) {
  const f64 d = g.shape - 1.0 / 3, t = normal * g.spread, cut = g.least * g.rate;
  f64 x = gamma_proposal(d, t);
  if (g.shape < 1 || x < cut || !(gamma_surely_accepts(d, t, u) || gamma_accepts(d, t, u))) x = -1;
  for (i32 attempt = 1; x < 0 && attempt <= kGammaAttempts; ++attempt) {
    x = gamma_attempt(g.shape, cut, noise(index, attempt));
  }
  return larger(x, cut) / g.rate;
}

// A normal and a word for each of 2 kPairs draws from `first` on. Two draws share a block.
template <i32 kPairs>
GS_FN void gamma_noise(Noise noise, i32 first, f64* normal, u32* test) {
  apart([=] {
    Blocks<kPairs> blocks;
    for (i32 pair = 0; pair < kPairs; ++pair) blocks.set(pair, noise.item, noise.part, u32(first / 2 + pair));
    blocks.encipher(noise.key);
    GS_INDEPENDENT
    for (i32 pair = 0; pair < kPairs; ++pair) test[2 * pair] = blocks[pair].c, test[2 * pair + 1] = blocks[pair].d;
    GS_INDEPENDENT
    for (i32 pair = 0; pair < kPairs; ++pair) {
      const NormalPair z = normal_pair(blocks[pair].a, blocks[pair].b);
      normal[2 * pair] = z.first, normal[2 * pair + 1] = z.second;
    }
  });
}

// out[i] ~ Gamma(law(i)) for every i under n. Members divide the work otherwise than in
// team_each, so a barrier must come before and after.
template <class Law>
GS_FN void team_gammas(Noise noise, i32 n, Law law, f64* out) {
  constexpr i32 kVector = kLanes < 16 ? kLanes : 16;
  for (i32 first = 2 * kLanes * team_rank(); first < n; first += 2 * kLanes * team_size()) {
    const i32 count = smaller(2 * kLanes, n - first);
    u32 test[2 * kLanes];
    f64 normal[2 * kLanes];
    if (kLanes == 1 || count > 3 * kLanes / 2) {
      gamma_noise<kLanes>(noise, first, normal, test);
    } else {
      for (i32 at = 0; at < count; at += 2 * kVector) gamma_noise<kVector>(noise, first + at, normal + at, test + at);
    }
    const bool all_stand = apart([=, &test, &normal] {
      u64 signs = 0;
      GS_INDEPENDENT
      for (i32 lane = 0; lane < count; ++lane) {
        const GammaLaw g = law(first + lane);
        const f64 d = g.shape - 1.0 / 3, t = normal[lane] * g.spread, x = gamma_proposal(d, t) / g.rate;
        const bool stands = gamma_surely_accepts(d, t, word_to_unit(test[lane])) & (g.shape >= 1) & (x >= g.least);
        const f64 drawn = stands ? x : -1;
        out[first + lane] = drawn;
        signs |= bits_of(drawn);
      }
      return signs >> 63 == 0;
    });
    for (i32 lane = 0; lane < (all_stand ? 0 : count); ++lane) {
      const i32 i = first + lane;
      if (out[i] < 0) out[i] = gamma_settle(noise, i, law(i), normal[lane], word_to_unit(test[lane]));
    }
  }
}

}  // namespace gs
