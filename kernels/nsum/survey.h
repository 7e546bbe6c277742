// A scale-up survey of a network: who is interviewed, and how many of their contacts are in each
// group. An item is a respondent; survey after survey, each has `sample_size` of them.
#pragma once
#include "core/shuffle.h"

namespace gs {

// Sampling without replacement within strata: the start of a shuffle of each. A smaller sample is
// therefore part of a larger one with the same key.
struct DrawRespondents {
  u64 key;
  i64 first;  // the replicate of item 0
  i32 sample_size;
  i32 strata;
  const i32* stratum;       // [sample_size]: of each place in a survey, ascending
  const i32* sample_start;  // [strata]: the first place of each stratum
  const i64* frame_start;   // [strata + 1]
  const i32* frame;         // everybody, stratum by stratum; null: 0, 1, 2, ...
  i32* person;

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end;) {
      const i32 place = i32(i % sample_size), s = stratum[place];
      const i32 stop = s + 1 < strata ? sample_start[s + 1] : sample_size;
      const i64 start = frame_start[s], last = smaller(end, i + stop - place);
      const Shuffle shuffle(key, u64(first + i / sample_size) * strata + s, frame_start[s + 1] - start);
      for (i64 rank = place - sample_start[s]; i < last; ++i, ++rank) {
        const i64 at = start + shuffle(rank);
        person[i] = frame ? frame[at] : i32(at);
      }
    }
  }
};

struct CountContacts {
  const i64* offsets;
  const i32* neighbours;
  i64 people;
  i32 groups;
  const u32* membership;  // [ceil(groups / 32), people]: group g is bit g % 32 of plane g / 32
  const i32* person;
  i32* count;  // [items, groups]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (i64 i = begin; i < end; ++i) {
      if (i + 8 < end) prefetch(offsets + person[i + 8]);
      if (i + 2 < end) prefetch_contacts(person[i + 2]);
      for (i32 group = 0; group < groups; group += 32) {
        count_plane(person[i], membership + group / 32 * people, smaller(32, groups - group),
                    count + i * groups + group);
      }
    }
  }

  GS_FN void prefetch_contacts(i32 who) const {
    const i64 last = smaller(offsets[who + 1], offsets[who] + 256);
    for (i64 at = offsets[who]; at < last; at += 16) prefetch(neighbours + at);
  }

  // All 32 groups are counted at once and with no branch, in the bytes of eight words. A byte
  // holds 255, so longer rows go in pieces.
  GS_FN void count_plane(i32 who, const u32* plane, i32 width, i32* total) const {
    for (i32 bit = 0; bit < width; ++bit) total[bit] = 0;
    for (i64 from = offsets[who], to = offsets[who + 1]; from < to; from += 255) {
      const i32 length = i32(smaller<i64>(255, to - from));
      u32 bytes[8] = {};
      for (i32 j = 0; j < length; ++j) {
        const u32 bits = plane[neighbours[from + j]];
        for (i32 shift = 0; shift < 8; ++shift) bytes[shift] += bits >> shift & 0x01010101u;
      }
      for (i32 shift = 0; shift < 8; ++shift) {
        for (i32 bit = shift; bit < width; bit += 8) total[bit] += i32(bytes[shift] >> (bit - shift) & 255);
      }
    }
  }
};

}  // namespace gs
