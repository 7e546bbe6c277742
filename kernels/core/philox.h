// Philox4x32-10: Salmon, Moraes, Dror and Shaw (2011), "Parallel random numbers: as easy as 1, 2, 3".
// Bounded integers: Lemire (2019), "Fast random integer generation in an interval".
//
// The key stands for a seed and a purpose (backends/keys.py), and the counter is
// (block, part, item), so a draw never depends on which thread makes it, or when.
#pragma once
#include "core/platform.h"

namespace gs {

struct Block {
  u32 a, b, c, d;
};

constexpr u32 kPhiloxFirst = 0xD2511F53u, kPhiloxSecond = 0xCD9E8D57u;
constexpr u32 kPhiloxLowStep = 0x9E3779B9u, kPhiloxHighStep = 0xBB67AE85u;

GS_FN Block philox(u64 key, u64 item, u32 part, u32 block) {
  Block x{block, part, u32(item), u32(item >> 32)};
  u32 key_low = u32(key), key_high = u32(key >> 32);
  for (i32 round = 0; round < 10; ++round) {
    const u64 first = u64(kPhiloxFirst) * x.a, second = u64(kPhiloxSecond) * x.c;
    x = {u32(second >> 32) ^ x.b ^ key_low, u32(second), u32(first >> 32) ^ x.d ^ key_high, u32(first)};
    key_low += kPhiloxLowStep;
    key_high += kPhiloxHighStep;
  }
  return x;
}

#ifndef __CUDACC__
namespace host {
// Enciphers `words[4][count]` in place, and returns false where it has no faster way to.
bool philox_in_simd(u64 key, u32* words, i32 count);
}  // namespace host
#endif

// Many blocks, made side by side: `set` every counter, `encipher`, then read.
template <i32 kCount>
class Blocks {
 public:
  GS_FN void set(i32 i, u64 item, u32 part, u32 block) {
    words_[0][i] = block, words_[1][i] = part, words_[2][i] = u32(item), words_[3][i] = u32(item >> 32);
  }

  GS_FN void encipher(u64 key) {
#ifndef __CUDACC__
    if (kCount % 16 == 0 && host::philox_in_simd(key, words_[0], kCount)) return;
#endif
    for (i32 i = 0; i < kCount; ++i) {
      const Block x = philox(key, u64(words_[3][i]) << 32 | words_[2][i], words_[1][i], words_[0][i]);
      words_[0][i] = x.a, words_[1][i] = x.b, words_[2][i] = x.c, words_[3][i] = x.d;
    }
  }

  GS_FN Block operator[](i32 i) const { return {words_[0][i], words_[1][i], words_[2][i], words_[3][i]}; }

 private:
  u32 words_[4][kCount];
};

GS_FN u64 join(u32 high, u32 low) { return u64(high) << 32 | low; }

// The midpoint of one of 2^52 equal cells of (0, 1), so never 0 or 1. Built from bits because
// AVX2 cannot convert 64-bit integers.
GS_FN f64 to_unit(u64 bits) { return (from_bits(0x3ff0000000000000ull | bits >> 12) - 1) + 0x1p-53; }

// The words of blocks 0, 1, 2, ... of one (item, part), in order.
class Stream {
 public:
  GS_FN Stream(u64 key, u64 item, u32 part = 0) : key_(key), item_(item), part_(part) {}

  GS_FN u32 word() {
    if (used_ % 4 == 0) unread_ = philox(key_, item_, part_, u32(used_ / 4));
    ++used_;
    const u32 next = unread_.a;
    unread_ = {unread_.b, unread_.c, unread_.d, 0};
    return next;
  }

  // Passes over the first `words` words of a fresh stream.
  GS_FN void skip(u32 words) {
    for (used_ = words / 4 * 4; used_ < words;) word();
  }

  GS_FN u64 wide() {
    const u32 high = word();
    return join(high, word());
  }

  GS_FN f64 uniform() { return to_unit(wide()); }

  // Exactly uniform on [0, bound).
  GS_FN u32 below(u32 bound) {
    for (;;) {
      const u64 product = u64(word()) * bound;
      if (u32(product) >= bound || u32(product) >= (0u - bound) % bound) return u32(product >> 32);
    }
  }

  GS_FN u64 below_wide(u64 bound) {
    for (;;) {
      const u64 x = wide(), low = x * bound;
      if (low >= bound || low >= (0ull - bound) % bound) return multiply_high(x, bound);
    }
  }

 private:
  u64 key_, item_;
  u32 part_;
  u64 used_ = 0;
  Block unread_{};
};

// Raw blocks, so that each backend can be held to the published known answers.
struct PhiloxBlocks {
  u64 key;
  u64 first;  // the item of row 0
  u32 part;
  u32 block;
  u32* words;  // [items, 4]

  GS_FN void operator()(i64 begin, i64 end) const {
    for (; begin < end; begin += kLanes) {
      Blocks<kLanes> blocks;
      for (i32 i = 0; i < kLanes; ++i) blocks.set(i, first + u64(begin + i), part, block);
      blocks.encipher(key);
      for (i32 i = 0; i < kLanes && begin + i < end; ++i) {
        u32* row = words + 4 * (begin + i);
        row[0] = blocks[i].a, row[1] = blocks[i].b, row[2] = blocks[i].c, row[3] = blocks[i].d;
      }
    }
  }
};

}  // namespace gs
