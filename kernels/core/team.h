// The threads that share one item of a GS_PER_TEAM kernel: a block on the device, and one thread
// on the host. Work is split with
//     for (i32 i = team_rank(); i < n; i += team_size())
// and every member must reach each team_sync and team_sum.
#pragma once
#include "core/layout.h"

namespace gs {

#ifdef __CUDACC__

GS_FN i32 team_rank() { return i32(threadIdx.x); }
GS_FN i32 team_size() { return i32(blockDim.x); }
GS_FN void team_sync() { __syncthreads(); }

// The sum over the team, the same to the last bit in every member. Blocks are whole warps.
GS_FN f64 team_sum(f64 x) {
  __shared__ f64 warp_sums[32];
  for (i32 distance = 16; distance > 0; distance /= 2) x += __shfl_down_sync(0xffffffffu, x, distance);
  if (team_rank() % 32 == 0) warp_sums[team_rank() / 32] = x;
  team_sync();
  f64 total = 0;
  for (i32 warp = 0; warp < team_size() / 32; ++warp) total += warp_sums[warp];
  team_sync();
  return total;
}

#else

constexpr i32 team_rank() { return 0; }
constexpr i32 team_size() { return 1; }
inline void team_sync() {}
inline f64 team_sum(f64 x) { return x; }

#endif

// Contiguous working memory of `length` elements a team. It holds garbage when an item starts.
template <class T>
struct TeamScratch {
  T* data;
  i64 length;
#ifdef __CUDACC__
  GS_FN T* ours() const { return data + blockIdx.x * length; }
#else
  T* ours() const { return data + host_thread * (length + kScratchGap); }
#endif
};

}  // namespace gs
