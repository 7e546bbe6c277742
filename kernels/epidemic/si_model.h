// The SI model in an open population, step by step. A step is three independent trials, in order: a
// susceptible joins; a random person leaves; two different people meet, and a mixed pair infects.
//
// One 52-bit draw decides a whole step: its place within the part of (0, 1) that stands for a
// trial's outcome is uniform again, and decides the next trial. Step s uses half of Philox block
// s / 2 whatever the state, so draws are made for many steps side by side, and what is left to do
// in sequence is a few integer operations a step.
#pragma once
#include "core/philox.h"

namespace gs {

// An item is a run, which goes on from the state that the arrays hold. Populations stay below 2^31.
struct SiSteps {
  u64 key;
  u64 first_run;
  u32 first_step;
  u32 steps;
  f64 birth;
  f64 death;
  f64 transmission;
  i32 keep_alive;  // the last infected person does not leave
  i64* population;
  i64* infected;
  i64* departed;  // infected people who have left

  static constexpr i32 kBatch = 2 * kLanes;

  GS_FN static f64 inverse(f64 p) { return 1 / larger(p, 0x1p-60); }

  // Whether a uniform draw, divided by 2 transmission and cut at 1, is below S X / (N (N - 1)).
  GS_FN static bool infects(f64 scaled, i64 n, i64 x) {
    return i64(scaled * f64(n * (n - 1))) < (n - x) * x;
  }

  GS_FN void operator()(i64 run) const {
    i64 n = population[run], x = infected[run], gone = departed[run];
    const f64 per_birth = inverse(birth), per_no_birth = inverse(1 - birth);
    const f64 per_death = inverse(death), per_contact = inverse(2 * transmission);
    const f64 per_quiet_contact = inverse(1 - death) * per_contact;
    const u32 end = first_step + steps;
    for (u32 start = first_step / 2 * 2; start < end; start += kBatch) {
      f64 draw[kBatch], rest[kBatch], meeting[kBatch];
      i64 joins[kBatch];
      Blocks<kLanes> blocks;
      GS_VECTORISE
      for (i32 i = 0; i < kLanes; ++i) blocks.set(i, first_run + u64(run), 0, start / 2 + u32(i));
      blocks.encipher(key);
      GS_VECTORISE
      for (i32 i = 0; i < kLanes; ++i) {
        const Block block = blocks[i];
        draw[2 * i] = to_unit(join(block.a, block.b));
        draw[2 * i + 1] = to_unit(join(block.c, block.d));
      }
      GS_VECTORISE
      for (i32 i = 0; i < kBatch; ++i) {
        joins[i] = draw[i] < birth;
        rest[i] = draw[i] < birth ? draw[i] * per_birth : (draw[i] - birth) * per_no_birth;
        meeting[i] = smaller((rest[i] - death) * per_quiet_contact, 1.0);
      }
      const i32 count = i32(smaller(end - start, u32(kBatch)));
      for (i32 i = start < first_step; i < count; ++i) {
        n += joins[i];
        if (rest[i] >= death) {
          x += infects(meeting[i], n, x);
        } else if (n > 0) {
          const f64 place = rest[i] * per_death * f64(n);  // the infected stand first
          const i64 person = smaller(i64(place), n - 1);
          if (const bool ill = person < x; !(ill && keep_alive && x == 1)) {
            n -= 1;
            x -= ill;
            gone += ill;
          }
          x += infects(smaller((place - f64(person)) * per_contact, 1.0), n, x);
        }
      }
    }
    population[run] = n;
    infected[run] = x;
    departed[run] = gone;
  }
};

}  // namespace gs
