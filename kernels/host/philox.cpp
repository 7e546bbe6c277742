// Philox on many counters at once. Compilers vectorise its 32 x 32 -> 64-bit product as a full
// 64-bit one, which is several times slower than the instruction that is made for it.
#include "core/philox.h"

#include "host/simd.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace gs::host {

#ifdef __x86_64__
namespace {

// Each 64-bit lane works on one counter, and the product ignores what gathers in its upper half.
// Even and odd counters make two independent chains, which hides the product's latency.
#define GS_PHILOX(name, Native, multiply, ...)                                              \
  __attribute__((__VA_ARGS__)) void name(u64 key, u32* words, i32 count) {                  \
    using Lanes = u64 __attribute__((vector_size(sizeof(Native))));                         \
    const Lanes first = Lanes{} + kPhiloxFirst, second = Lanes{} + kPhiloxSecond;           \
    for (i32 i = 0; i < count; i += sizeof(Native) / sizeof(u32)) {                         \
      Lanes x[2][4];                                                                        \
      for (i32 w = 0; w < 4; ++w) {                                                         \
        Lanes both;                                                                         \
        __builtin_memcpy(&both, words + w * count + i, sizeof both);                        \
        x[0][w] = both, x[1][w] = both >> 32;                                               \
      }                                                                                     \
      _Pragma("GCC unroll 10") for (u32 round = 0; round < 10; ++round) {                   \
        const u64 low = u32(key) + round * kPhiloxLowStep;                                  \
        const u64 high = u32(key >> 32) + round * kPhiloxHighStep;                          \
        for (Lanes* y : x) {                                                                \
          const Lanes p = Lanes(multiply(Native(y[0]), Native(first)));                     \
          const Lanes q = Lanes(multiply(Native(y[2]), Native(second)));                    \
          y[0] = q >> 32 ^ y[1] ^ low, y[1] = q, y[2] = p >> 32 ^ y[3] ^ high, y[3] = p;    \
        }                                                                                   \
      }                                                                                     \
      for (i32 w = 0; w < 4; ++w) {                                                         \
        const Lanes both = (x[0][w] & 0xffffffffull) | x[1][w] << 32;                       \
        __builtin_memcpy(words + w * count + i, &both, sizeof both);                        \
      }                                                                                     \
    }                                                                                       \
  }

GS_PHILOX(philox_avx2, __m256i, _mm256_mul_epu32, GS_AVX2)
// The masked form, because GCC 12 warns about the undefined lanes that the plain one starts from.
#define GS_MULTIPLY_512(a, b) _mm512_maskz_mul_epu32(0xff, a, b)
GS_PHILOX(philox_avx512, __m512i, GS_MULTIPLY_512, GS_AVX512)

}  // namespace
#endif

bool philox_in_simd([[maybe_unused]] u64 key, [[maybe_unused]] u32* words, [[maybe_unused]] i32 count) {
#ifdef __x86_64__
  if (launch_simd == kAvx512) philox_avx512(key, words, count);
  if (launch_simd == kAvx2) philox_avx2(key, words, count);
#endif
  return launch_simd != kBaseline;
}

}  // namespace gs::host
