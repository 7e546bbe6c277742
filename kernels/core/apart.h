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
#include <host/simd.h>

#define GS_SCALAR [[gnu::noinline]] inline

namespace gs::host {

#define GS_APART(name, ...) \
  template <class Work>     \
  __attribute__((noinline, __VA_ARGS__)) auto name(Work work) { return work(); }

GS_APART(apart_baseline, flatten)
#ifdef __x86_64__
GS_APART(apart_avx2, flatten, GS_AVX2)
GS_APART(apart_avx512, flatten, GS_AVX512)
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
