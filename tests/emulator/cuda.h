// What NVRTC gives a kernel without an include, for g++. Modules are compiled with no standard
// headers, as they are on a device.
#pragma once

namespace emulator {

struct Dim3 {
  unsigned x, y, z;
};
struct Place {
  Dim3 thread, block, block_size, grid_size;
};

const Place& place();
void barrier();
unsigned long long shuffle(unsigned mask, unsigned long long bits, unsigned source_lane);

// A field of a kernel's struct, as the compiler laid it out. A list ends with a null name, whose
// offset is the size of the struct.
struct Field {
  const char* name;
  unsigned long offset;
  const char* kind;
  const char* type;
};

}  // namespace emulator

#ifdef __CUDACC__

#define __global__
#define __device__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)
// Each multiprocessor is a thread of the host, and runs one block at a time.
#define __shared__ static thread_local

#define threadIdx (emulator::place().thread)
#define blockIdx (emulator::place().block)
#define blockDim (emulator::place().block_size)
#define gridDim (emulator::place().grid_size)

inline void __syncthreads() { emulator::barrier(); }

template <class T>
T __shfl_sync(unsigned mask, T value, unsigned lane) {
  unsigned long long bits = 0;
  __builtin_memcpy(&bits, &value, sizeof value);
  bits = emulator::shuffle(mask, bits, lane % 32);
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}
template <class T>
T __shfl_down_sync(unsigned mask, T value, unsigned distance) {
  const unsigned lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, lane + distance < 32 ? lane + distance : lane);
}
template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  const unsigned lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, lane >= distance ? lane - distance : lane);
}
template <class T>
T __shfl_xor_sync(unsigned mask, T value, unsigned flip) {
  return __shfl_sync(mask, value, threadIdx.x ^ flip);
}

// Relaxed, as on a device: an atomic orders no other access.
#define EMULATOR_ATOMIC(name, result)                                                           \
  template <class T>                                                                            \
  T name(T* address, decltype(+T()) x) {                                                        \
    T old, next;                                                                                \
    __atomic_load(address, &old, __ATOMIC_RELAXED);                                             \
    do next = result;                                                                           \
    while (!__atomic_compare_exchange(address, &old, &next, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)); \
    return old;                                                                                 \
  }
EMULATOR_ATOMIC(atomicAdd, old + x)
EMULATOR_ATOMIC(atomicOr, old | x)
EMULATOR_ATOMIC(atomicMin, x < old ? x : old)
EMULATOR_ATOMIC(atomicMax, x > old ? x : old)
EMULATOR_ATOMIC(atomicExch, x)

inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
  return static_cast<unsigned __int128>(a) * b >> 64;
}
inline unsigned __umulhi(unsigned a, unsigned b) { return 1ull * a * b >> 32; }
inline long long __double_as_longlong(double x) { return __builtin_bit_cast(long long, x); }
inline double __longlong_as_double(long long x) { return __builtin_bit_cast(double, x); }
inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
inline int __clz(int x) { return x ? __builtin_clz(x) : 32; }
inline int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }

// A device's library functions may differ from the host's in the last place. Those that IEEE 754
// does not fix are moved by one unit here, so that no test can come to rely on their being equal.
namespace emulator {
inline double nudged(double x) {
  const bool exact = !__builtin_isnormal(x) || x == __builtin_floor(x);
  return exact ? x : __longlong_as_double(__double_as_longlong(x) ^ 1);
}
}  // namespace emulator

#define EMULATOR_EXACT(name) inline double name(double x) { return __builtin_##name(x); }
#define EMULATOR_EXACT2(name) inline double name(double x, double y) { return __builtin_##name(x, y); }
#define EMULATOR_CLOSE(name) inline double name(double x) { return emulator::nudged(__builtin_##name(x)); }
EMULATOR_EXACT(sqrt) EMULATOR_EXACT(fabs) EMULATOR_EXACT(floor) EMULATOR_EXACT(ceil)
EMULATOR_EXACT(trunc) EMULATOR_EXACT(rint) EMULATOR_EXACT(round) EMULATOR_EXACT(nearbyint)
EMULATOR_EXACT2(fmin) EMULATOR_EXACT2(fmax) EMULATOR_EXACT2(fmod) EMULATOR_EXACT2(copysign)
EMULATOR_CLOSE(log) EMULATOR_CLOSE(log2) EMULATOR_CLOSE(log10) EMULATOR_CLOSE(log1p)
EMULATOR_CLOSE(exp) EMULATOR_CLOSE(exp2) EMULATOR_CLOSE(expm1) EMULATOR_CLOSE(cbrt)
EMULATOR_CLOSE(sin) EMULATOR_CLOSE(cos) EMULATOR_CLOSE(tan) EMULATOR_CLOSE(atan)
EMULATOR_CLOSE(tanh) EMULATOR_CLOSE(erf) EMULATOR_CLOSE(erfc) EMULATOR_CLOSE(tgamma)
inline double pow(double x, double y) { return emulator::nudged(__builtin_pow(x, y)); }
inline double lgamma(double x) {
  int sign;  // the plain function writes it to a global, which threads would race on
  return emulator::nudged(__builtin_lgamma_r(x, &sign));
}
inline double fma(double x, double y, double z) { return __builtin_fma(x, y, z); }
inline double ldexp(double x, int exponent) { return __builtin_ldexp(x, exponent); }
inline double frexp(double x, int* exponent) { return __builtin_frexp(x, exponent); }
inline float sqrtf(float x) { return __builtin_sqrtf(x); }
inline bool isnan(double x) { return __builtin_isnan(x); }
inline bool isinf(double x) { return __builtin_isinf(x); }
inline bool isfinite(double x) { return __builtin_isfinite(x); }

namespace emulator {

// NumPy's name for a type.
template <class T> constexpr const char* kType = nullptr;
template <class T> constexpr const char* kType<const T> = kType<T>;
template <> constexpr const char* kType<unsigned char> = "u1";
template <> constexpr const char* kType<int> = "i4";
template <> constexpr const char* kType<unsigned> = "u4";
template <> constexpr const char* kType<long long> = "i8";
template <> constexpr const char* kType<unsigned long long> = "u8";
template <> constexpr const char* kType<float> = "f4";
template <> constexpr const char* kType<double> = "f8";

template <class T>
struct Describe {
  static constexpr const char *kind = "scalar", *type = kType<T>;
};
template <class T>
struct Describe<T*> {
  static constexpr const char *kind = "pointer", *type = kType<T>;
};
template <template <class> class View, class T>
struct Describe<View<T>> {
  static_assert(sizeof(View<T>) == 16 && __builtin_offsetof(View<T>, data) == 0);
  static constexpr const char *kind = "view", *type = kType<T>;
};

}  // namespace emulator

#define EMULATOR_FIELD(Struct, name)                                                        \
  {#name, __builtin_offsetof(Struct, name), emulator::Describe<decltype(Struct::name)>::kind, \
   emulator::Describe<decltype(Struct::name)>::type}

#endif
