// The bootstraps of an RDS sample. Each says how many times a resample holds each person, and each
// person's recruitment. Resample number `first + item` is one of `resamples` of one sample.
#pragma once
#include "core/layout.h"
#include "core/philox.h"

namespace gs {

// The words of a Stream, made many blocks at a time where that vectorises.
template <i32 kBlocks>
class Words {
 public:
  GS_FN Words(u64 key, u64 item, u32 part) : key_(key), item_(item), part_(part) {}

  GS_FN u32 word() {
    const u32 place = u32(used_ % (4 * kBlocks));
    if (place == 0) {
      Blocks<kBlocks> blocks;
      for (i32 lane = 0; lane < kBlocks; ++lane) blocks.set(lane, item_, part_, u32(used_ / 4) + lane);
      blocks.encipher(key_);
      GS_VECTORISE
      for (i32 lane = 0; lane < kBlocks; ++lane) {
        const Block x = blocks[lane];
        words_[4 * lane] = x.a, words_[4 * lane + 1] = x.b, words_[4 * lane + 2] = x.c, words_[4 * lane + 3] = x.d;
      }
    }
    ++used_;
    return words_[place];
  }

 private:
  u64 key_, item_;
  u32 part_;
  u64 used_ = 0;
  u32 words_[4 * kBlocks];
};

template <>
class Words<1> : public Stream {
 public:
  GS_FN Words(u64 key, u64 item, u32 part) : Stream(key, item, part) {}
};

class Resample {
 public:
  GS_FN Resample(u64 key, u64 first_replicate, i32 resamples, i64 number)
      : sample(number / resamples), words_(key, first_replicate + u64(sample), u32(number % resamples)) {}

  // One word a draw, with no rejection: a chance is off by under 2^-32, which no interval can show.
  GS_FN i32 below(i32 bound) { return i32(u64(word()) * u32(bound) >> 32); }
  GS_FN u32 word() { return words_.word(); }

  const i64 sample;

 private:
  Words<(kLanes < 32 ? kLanes : 32)> words_;
};

// A counting sort: pool p is member[start[p]] up to member[start[p + 1]], in the sample's order.
struct SortIntoPools {
  i32 pools;
  const i32* size;
  Rows<const i32> pool;  // [items, capacity]
  Rows<i32> start;       // [items, pools + 1]
  Rows<i32> member;      // [items, capacity]

  GS_FN void operator()(i64 item) const {
    const Row<i32> bound = start[item];
    for (i32 p = 0; p <= pools; ++p) bound[p] = 0;
    for (i32 i = 0; i < size[item]; ++i) ++bound[pool[item][i]];
    for (i32 p = 0; p < pools; ++p) bound[p + 1] += bound[p];
    for (i32 i = size[item]; i-- > 0;) member[item][--bound[pool[item][i]]] = i;
  }
};

// Baraff, McCormick and Raftery (2016): resample the seeds, then the recruits of each person drawn.
// Counting a person's copies, instead of listing them, needs no queue however large a resample grows.
struct TreeResample {
  u64 key;
  u64 first_replicate;
  i32 resamples;
  i64 first;
  const i32* size;
  Rows<const i32> start;  // pool 0 is the seeds, and pool p the recruits of person p - 1
  Rows<const i32> member;
  Rows<i32> times;  // [items, capacity]

  // Random words are most of the cost, so a small family's draws are the digits of one word in base
  // kRecruits. A chance is then off by under 2^-32 still, and there are at most 256 outcomes.
  template <i32 kRecruits>
  GS_FN static void visit(Resample& draw, i32 visits, Row<const i32> family, Row<i32> copies) {
    i32 total[kRecruits] = {};
    for (; visits > 0; --visits) {
      u64 digits = draw.word();
      u32 chosen = 0;  // a byte for each recruit
      for (i32 k = 0; k < kRecruits; ++k) {
        digits = u64(u32(digits)) * kRecruits;
        chosen += 1u << 8 * (digits >> 32);
      }
      for (i32 k = 0; k < kRecruits; ++k) total[k] += chosen >> 8 * k & 255;
    }
    for (i32 k = 0; k < kRecruits; ++k) copies[family[k]] = total[k];
  }

  GS_FN void operator()(i64 item) const {
    Resample draw(key, first_replicate, resamples, first + item);
    const i32 n = size[draw.sample];
    const Row<const i32> bound = start[draw.sample];
    const Row<i32> copies = times[item];
    for (i32 i = 0; i < n; ++i) copies[i] = 0;
    for (i32 p = 0; bound[p] < n; ++p) {
      const Row<const i32> family = member[draw.sample].from(bound[p]);
      const i32 recruits = bound[p + 1] - bound[p], visits = p ? copies[p - 1] : 1;
      if (recruits == 1) {
        copies[family[0]] = visits;
      } else if (recruits == 2) {
        visit<2>(draw, visits, family, copies);
      } else if (recruits == 3) {
        visit<3>(draw, visits, family, copies);
      } else if (recruits == 4) {
        visit<4>(draw, visits, family, copies);
      } else {
        for (i64 left = i64(visits) * recruits; left > 0; --left) ++copies[family[draw.below(recruits)]];
      }
    }
  }
};

// Salganik (2006): a chain of n people, each drawn from those whom the last one's group recruited.
// It starts from anyone, and starts again after a group that recruited nobody. As in R's RDS
// package, that draw gives the recruitment and the group, and any member of it gives the degree.
struct SalganikResample {
  u64 key;
  u64 first_replicate;
  i32 resamples;
  i64 first;
  const i32* size;
  Rows<const i32> group;  // [samples, capacity]
  Rows<const i32> start;  // pool g is those whom group g recruited
  Rows<const i32> member;
  Rows<const i32> peer_start;  // pool g is group g itself
  Rows<const i32> peer;
  Rows<i32> times;  // [items, capacity]
  Rows<i32> ties;

  GS_FN void operator()(i64 item) const {
    Resample draw(key, first_replicate, resamples, first + item);
    const i32 n = size[draw.sample];
    for (i32 i = 0; i < n; ++i) times[item][i] = ties[item][i] = 0;
    i32 begin = 0, recruits = 0;
    for (i32 step = 0; step < n; ++step) {
      const i32 person = recruits ? member[draw.sample][begin + draw.below(recruits)] : draw.below(n);
      ties[item][person] += recruits > 0;
      const i32 pool = group[draw.sample][person];
      const Row<const i32> bound = peer_start[draw.sample].from(pool);
      ++times[item][peer[draw.sample][bound[0] + draw.below(bound[1] - bound[0])]];
      begin = start[draw.sample][pool];
      recruits = start[draw.sample][pool + 1] - begin;
    }
  }
};

// Yauck and Moodie (2022): draw n / (mean degree in the recruitment forest) people, and take their
// neighbours in the forest. The resample is empty if under 1% of the sample were recruited.
struct NeighbourhoodResample {
  u64 key;
  u64 first_replicate;
  i32 resamples;
  i64 first;
  const i32* size;
  Rows<const i32> recruiter;
  Rows<i32> times;  // [items, capacity]
  Rows<i32> ties;

  GS_FN void operator()(i64 item) const {
    Resample draw(key, first_replicate, resamples, first + item);
    const i32 n = size[draw.sample];
    const Row<const i32> by = recruiter[draw.sample];
    const Row<i32> copies = times[item], drawn = ties[item];
    i32 recruited = 0;
    for (i32 i = 0; i < n; ++i) recruited += by[i] >= 0;
    for (i32 i = 0; i < n; ++i) copies[i] = drawn[i] = 0;
    if (recruited == 0 || 100 * i64(recruited) < n) return;
    for (i64 left = (i64(n) * n + recruited) / (2 * i64(recruited)); left > 0; --left) ++drawn[draw.below(n)];

    // Backwards, so that a recruiter's count is still their own when their recruits read it.
    for (i32 i = n; i-- > 0;) {
      if (by[i] < 0) {
        drawn[i] = 0;
        continue;
      }
      copies[i] += drawn[by[i]];
      copies[by[i]] += drawn[i];
      drawn[i] += drawn[by[i]];
    }
  }
};

}  // namespace gs
