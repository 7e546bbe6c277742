// The SIMD levels that host code is compiled for, and the one in use.
#pragma once

#define GS_AVX2 target("avx2,bmi,bmi2,popcnt")
#define GS_AVX512 target("avx512f,avx512dq,avx512bw,avx512vl,bmi,bmi2,popcnt")

namespace gs::host {

enum Simd { kBaseline, kAvx2, kAvx512, kSimdLevels };

inline int best_simd() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return kBaseline;
  const bool wide = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                    __builtin_cpu_supports("avx512vl");
  return wide ? kAvx512 : kAvx2;
#else
  return kBaseline;
#endif
}

inline thread_local int launch_simd = kBaseline;

}  // namespace gs::host
