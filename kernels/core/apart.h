// The host compiles a kernel as one function for each SIMD level, and register allocation takes
// minutes over one that has dozens of vector loops. These keep parts of it out of line.
//
//   apart(work)   work(), as a function of its own at the launch's SIMD level
//   GS_SCALAR     in place of GS_FN: scalar code, compiled once for all levels
#pragma once
#include "core/platform.h"

#ifdef __CUDACC__

#define GS_SCALAR GS_FN

namespace gs {

template <class Work>
GS_FN auto apart(Work work) { return work(); }

}  // namespace gs

#else
#include <host/loops.h>

#define GS_SCALAR [[gnu::noinline]] inline

namespace gs::host {

inline int widest_simd() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return kBaseline;
  const bool wide = __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                    __builtin_cpu_supports("avx512vl");
  return wide ? kAvx512 : kAvx2;
#else
  return kBaseline;
#endif
}

inline thread_local int launch_simd = widest_simd();

#define GS_APART(name, ...) \
  template <class Work>     \
  __attribute__((noinline, __VA_ARGS__)) auto name(Work work) { return work(); }

GS_APART(apart_baseline, flatten)
#ifdef __x86_64__
GS_APART(apart_avx2, flatten, target("avx2,bmi,bmi2,popcnt"))
GS_APART(apart_avx512, flatten, target("avx512f,avx512dq,avx512bw,avx512vl,bmi,bmi2,popcnt"))
#endif

}  // namespace gs::host

namespace gs {

template <class Work>
[[gnu::noinline]] auto apart(Work work) {
#ifdef __x86_64__
  if (host::launch_simd == host::kAvx512) return host::apart_avx512(work);
  if (host::launch_simd == host::kAvx2) return host::apart_avx2(work);
#endif
  return host::apart_baseline(work);
}

}  // namespace gs

#endif
