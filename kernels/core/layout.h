// Arrays of which each item or thread owns a row. A CPU thread wants its row contiguous. The
// threads of a warp step through their rows together, and want them interleaved, so that each step
// is one coalesced access. Kernels index a Row and see neither layout.
#pragma once
#include "core/platform.h"

namespace gs {

#ifdef __CUDACC__

GS_FN i64 thread_index() { return i64(blockIdx.x) * blockDim.x + threadIdx.x; }
GS_FN i64 thread_count() { return i64(gridDim.x) * blockDim.x; }

template <class T>
struct Row {
  T* data;
  i64 stride;
  GS_FN T& operator[](i64 i) const { return data[i * stride]; }
  GS_FN Row from(i64 i) const { return {data + i * stride, stride}; }
};

template <class T>
struct Rows {
  T* data;
  i64 stride;
  GS_FN Row<T> operator[](i64 row) const { return {data + row, stride}; }
};

template <class T>
struct Scratch {
  T* data;
  i64 length;
  GS_FN Row<T> mine() const { return {data + thread_index(), thread_count()}; }
};

#else

inline thread_local i64 host_thread = 0;

template <class T>
struct Row {
  T* data;
  T& operator[](i64 i) const { return data[i]; }
  Row from(i64 i) const { return {data + i}; }
};

// A two-dimensional array from Backend.empty_rows or Backend.as_rows. `data` is null for None.
template <class T>
struct Rows {
  T* data;
  i64 stride;
  Row<T> operator[](i64 row) const { return {data + row * stride}; }
};

// Threads' scratch rows lie this many elements apart, so that no two share a cache line.
constexpr i64 kScratchGap = 128;

// Working memory of `length` elements a thread. It holds garbage when an item starts.
template <class T>
struct Scratch {
  T* data;
  i64 length;
  Row<T> mine() const { return {data + host_thread * (length + kScratchGap)}; }
};

#endif

}  // namespace gs
