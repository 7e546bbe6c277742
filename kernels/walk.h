// Respondent-driven sampling: Heckathorn (1997). An item is one whole survey, whose list of
// respondents is also its first-in, first-out queue of recruiters.
#pragma once
#include "core/node_set.h"
#include "philox.h"

namespace gs {

struct RdsWalk {
  const i64* offsets;
  const i32* neighbours;
  const u8* traits;  // [nodes, ceil(trait_count / 8)], a bit for each trait
  i32 trait_count;
  const i32* seed_pool;  // a person appears in proportion to their chance of being a seed
  i64 seed_pool_size;
  const u8* seed_allowed;  // per node: 0, kPlainSeed or kMarkedSeed; null: the whole pool
  i32 marked_seeds;        // how many of the first seeds are marked; the rest of them are plain
  i64 seed_candidates;     // distinct people who can be seeds
  const i64* recruit_thresholds;  // [coupons], 2^32 P(recruits <= k); null: every coupon is used
  const u32* appeal;   // per node, a weight of at most kFullAppeal; null: all equal
  const u32* refusal;  // per node, 2^31 P(refuses); null: nobody does
  u64 seed_key;
  u64 recruit_key;
  u64 refusal_key;
  i64 first;  // the replicate of item 0
  i64 replicates;
  i32 seeds;
  i32 coupons;
  i32 target;
  i32 finish_wave;
  i32 replace;
  i32 reseed;
  Scratch<i32> slots;
  Rows<i32> node;       // [replicates, capacity], like the next two; untouched beyond size
  Rows<i32> recruiter;  // a position in the same row, or -1 for a seed
  Rows<f64> degree;
  Rows<i32> level;  // [trait_count * replicates, capacity]
  i32* size;
  i32* waves;

  static constexpr u32 kFullAppeal = 1u << 16;
  static constexpr u8 kPlainSeed = 1, kMarkedSeed = 2;
  static constexpr i32 kNobody = -1;
  static constexpr i32 kTries = 4;     // blind draws for a coupon before the row is scanned
  static constexpr i32 kLookAhead = 4;  // places in the queue between a row's prefetch and its use

  struct Survey {
    u64 replicate;
    Row<i32> node, recruiter;
    NodeSet sampled;
    i32 size;
  };

  GS_FN i64 trait_bytes() const { return (trait_count + 7) / 8; }

  GS_FN void enrol(Survey& survey, i32 person, i32 by) const {
    prefetch(offsets + person);
    prefetch(traits + person * trait_bytes());
    survey.node[survey.size] = person;
    survey.recruiter[survey.size++] = by;
  }

  GS_FN void add_seed(Survey& survey) const {
    Stream random(seed_key, survey.replicate, survey.size);
    // Marked seeds are spread through the queue, and from another start in each survey, because the
    // seeds at its front have more descendants in the last wave.
    const bool marked = (survey.replicate + survey.size) % seeds * marked_seeds % seeds < u64(marked_seeds);
    const u8 wanted = survey.size >= seeds ? kPlainSeed | kMarkedSeed : marked ? kMarkedSeed : kPlainSeed;
    for (;;) {
      const i32 person = seed_pool[random.below_wide(seed_pool_size)];
      if (seed_allowed && !(seed_allowed[person] & wanted)) continue;
      if (replace || survey.sampled.insert(person)) return enrol(survey, person, kNobody);
    }
  }

  // Whether someone who could be a seed is still unsampled.
  GS_FN bool can_reseed(const Survey& survey) const {
    if (replace || survey.size < seed_candidates) return true;
    i64 taken = 0;
    for (i32 i = 0; i < survey.size; ++i) taken += !seed_allowed || seed_allowed[survey.node[i]];
    return taken < seed_candidates;
  }

  GS_FN u32 weight_of(const Survey& survey, i32 person) const {
    if (!replace && survey.sampled.contains(person)) return 0;
    return appeal ? appeal[person] : 1;
  }

  // Who is offered a coupon. A blind draw that is accepted and the scan have the same law, so
  // their mixture has it too: a hub costs no scan, and an exhausted row no endless retries.
  GS_FN i32 choose(const Survey& survey, const i32* row, u32 length, Stream& random) const {
    for (i32 attempt = 0; attempt < kTries; ++attempt) {
      const i32 person = row[random.below(length)];
      if (appeal && random.word() % kFullAppeal >= appeal[person]) continue;
      if (replace || !survey.sampled.contains(person)) return person;
    }
    u64 total = 0;
    for (u32 i = 0; i < length; ++i) total += weight_of(survey, row[i]);
    if (total == 0) return kNobody;
    for (u64 left = random.below_wide(total);; ++row) {
      const u32 weight = weight_of(survey, *row);
      if (left < weight) return *row;
      left -= weight;
    }
  }

  // Decided once for a person and a survey: asking again does not help.
  GS_FN bool refuses(const Survey& survey, i32 person) const {
    return refusal && philox(refusal_key, survey.replicate, person, 0).a / 2 < refusal[person];
  }

  GS_FN void recruit(Survey& survey, i32 by) const {
    const i64 start = offsets[survey.node[by]];
    const u32 length = u32(offsets[survey.node[by] + 1] - start);
    Stream random(recruit_key, survey.replicate, by);
    i32 offers = coupons;
    if (recruit_thresholds) {
      const i64 word = random.word();
      for (i32 k = 0; k < coupons; ++k) offers -= word < recruit_thresholds[k];
    }
    for (; offers > 0 && (finish_wave || survey.size < target); --offers) {
      const i32 person = choose(survey, neighbours + start, length, random);
      if (person == kNobody) return;
      if (refuses(survey, person)) continue;
      if (!replace) survey.sampled.insert(person);
      enrol(survey, person, by);
    }
  }

  GS_FN void interview(const Survey& survey, i64 item) const {
    const Row<f64> reported = degree[item];
    for (i32 i = 0; i < survey.size; ++i) {
      reported[i] = f64(i32(offsets[survey.node[i] + 1] - offsets[survey.node[i]]));
    }
    for (i32 trait = 0; trait < trait_count; ++trait) {
      const Row<i32> answer = level[trait * replicates + item];
      for (i32 i = 0; i < survey.size; ++i) {
        answer[i] = traits[survey.node[i] * trait_bytes() + trait / 8] >> trait % 8 & 1;
      }
    }
  }

  GS_FN void operator()(i64 item) const {
    Survey survey{u64(first + item), node[item], recruiter[item], NodeSet(slots), 0};
    i32 head = 0, fetched = 0, wave = 0, deepest = 0;
    while (survey.size < target) {
      if (head == survey.size) {
        if (head > 0 && !(reseed && can_reseed(survey))) break;
        for (i32 wanted = head == 0 ? seeds : 1; wanted > 0; --wanted) add_seed(survey);
        wave = 0;
        continue;
      }
      const i32 wave_end = survey.size;
      for (; head < wave_end && (finish_wave || survey.size < target); ++head) {
        for (; fetched < smaller(survey.size, head + 1 + kLookAhead); ++fetched) {
          prefetch(neighbours + offsets[survey.node[fetched]]);
          prefetch(neighbours + offsets[survey.node[fetched] + 1] - 1);
        }
        recruit(survey, head);
      }
      if (survey.size > wave_end) deepest = larger(deepest, ++wave);
    }
    interview(survey, item);
    size[item] = survey.size;
    waves[item] = deepest;
  }
};

}  // namespace gs
