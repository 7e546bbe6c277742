// The emulated device: a process that takes launches on standard input (see process.py).
//
// Every CUDA thread is a fiber, which runs until it reaches a barrier, a shuffle or its end. Two
// multiprocessors take alternate blocks at the same time. This file is not instrumented, and tells
// ThreadSanitizer only of the order that CUDA promises, so that a race is reported whether or not
// it happened to do harm.
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include "cuda.h"

#ifdef WATCH_RACES
#include <sanitizer/tsan_interface.h>
#else
static void __tsan_acquire(void*) {}
static void __tsan_release(void*) {}
static void* __tsan_create_fiber(unsigned) { return nullptr; }
static void* __tsan_get_current_fiber() { return nullptr; }
static void __tsan_switch_to_fiber(void*, unsigned) {}
constexpr unsigned __tsan_switch_to_fiber_no_sync = 0;
#endif

namespace emulator {
namespace {

constexpr unsigned kProcessors = 2, kMostThreads = 1024, kWarp = 32;
constexpr size_t kStackBytes = 1 << 19;  // a device's limit on a thread's local memory

[[noreturn]] void fault(const char* message) {
  fprintf(stderr, "%s\n", message);
  _exit(1);
}

struct Launch {
  void (*entry)(long long items, const void* arguments);
  long long items;
  const void* arguments;
  unsigned blocks, threads;
} launch;

enum State { kUnborn, kReady, kAtBarrier, kAtShuffle, kAtEnd };

struct Context {
  void* registers[5];
  void* watcher;  // its identity to ThreadSanitizer
};

struct Fiber : Context {
  void* stack;
  State state;
  Place place;
  unsigned mask, source_lane;
  unsigned long long offered, received;
};

struct Processor : Context {
  Fiber fibers[kMostThreads];
  Fiber* running;
  unsigned barriers;
  // Addresses to synchronise on. Barriers alternate between two, so that a thread that runs ahead
  // to the next barrier does not pass its later writes to those still leaving this one.
  char block_start, block_end, barrier[2];
} processors[kProcessors];

thread_local Processor* here;

// Unlike swapcontext, these builtins make no system call, and no sanitizer intercepts them.
[[noreturn, gnu::noinline]] void resume(Context& to) { __builtin_longjmp(to.registers, 1); }

[[gnu::noinline]] void transfer(Context& from, Context& to, ucontext_t* start = nullptr) {
  if (__builtin_setjmp(from.registers)) return;
  __tsan_switch_to_fiber(to.watcher, __tsan_switch_to_fiber_no_sync);
  if (start) setcontext(start);
  resume(to);
}

void wait(State state) {
  here->running->state = state;
  transfer(*here->running, *here);
}

void run_thread() {
  for (;;) {
    __tsan_acquire(&here->block_start);
    launch.entry(launch.items, launch.arguments);
    __tsan_release(&here->block_end);
    wait(kAtEnd);
  }
}

void step(Fiber& fiber) {
  here->running = &fiber;
  if (fiber.state == kReady) return transfer(*here, fiber);
  if (!fiber.stack) {
    fiber.stack = mmap(nullptr, kStackBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    fiber.watcher = __tsan_create_fiber(0);
  }
  ucontext_t start;
  getcontext(&start);
  start.uc_stack = {fiber.stack, 0, kStackBytes};
  start.uc_link = nullptr;
  makecontext(&start, run_thread, 0);
  transfer(*here, fiber, &start);
}

// Completes the shuffle that a warp waits at, if it waits at one.
bool exchange(Fiber* warp, unsigned lanes) {
  unsigned waiting = 0;
  for (unsigned lane = 0; lane < lanes; ++lane) waiting |= unsigned(warp[lane].state == kAtShuffle) << lane;
  for (unsigned lane = 0; lane < lanes; ++lane) {
    Fiber& fiber = warp[lane];
    if (fiber.state != kAtShuffle) continue;
    if (fiber.mask & ~waiting || !(fiber.mask >> fiber.source_lane & 1)) {
      fault("divergent shuffle: a lane that the mask names, or that is read, did not take part");
    }
    fiber.received = warp[fiber.source_lane].offered;
    fiber.state = kReady;
  }
  return waiting;
}

void run_block(unsigned block) {
  Fiber* const fibers = here->fibers;
  const unsigned threads = launch.threads;
  for (unsigned t = 0; t < threads; ++t) {
    fibers[t].place = {{t, 0, 0}, {block, 0, 0}, {threads, 1, 1}, {launch.blocks, 1, 1}};
    fibers[t].state = block < kProcessors ? kUnborn : kReady;
  }
  __tsan_release(&here->block_start);
  for (;;) {
    for (unsigned t = 0; t < threads; ++t) {
      Fiber& fiber = fibers[block % 2 ? t : threads - 1 - t];  // CUDA promises no order
      if (fiber.state == kUnborn || fiber.state == kReady) step(fiber);
    }
    bool shuffled = false;
    for (unsigned t = 0; t < threads; t += kWarp) {
      shuffled |= exchange(fibers + t, threads - t < kWarp ? threads - t : kWarp);
    }
    if (shuffled) continue;
    unsigned ended = 0;
    for (unsigned t = 0; t < threads; ++t) ended += fibers[t].state == kAtEnd;
    if (ended == threads) break;
    if (ended) fault("divergent barrier: some threads of a block ended while others waited");
    for (unsigned t = 0; t < threads; ++t) fibers[t].state = kReady;
    ++here->barriers;
  }
  __tsan_acquire(&here->block_end);
}

void* run_processor(void* processor) {
  here = static_cast<Processor*>(processor);
  here->watcher = __tsan_get_current_fiber();
  for (unsigned block = here - processors; block < launch.blocks; block += kProcessors) run_block(block);
  return nullptr;
}

void run_grid() {
  pthread_t threads[kProcessors];
  const unsigned used = launch.blocks < kProcessors ? launch.blocks : kProcessors;
  for (unsigned p = 0; p < used; ++p) {
    if (pthread_create(threads + p, nullptr, run_processor, processors + p)) fault("no thread");
  }
  for (unsigned p = 0; p < used; ++p) pthread_join(threads[p], nullptr);
}

size_t read_number() {
  size_t number;
  if (fread(&number, sizeof number, 1, stdin) != 1) _exit(0);  // the tests are over
  return number;
}

// A heap block of the exact size, so that AddressSanitizer sees an access one byte outside it.
struct Bytes {
  size_t size = read_number();
  char* data = static_cast<char*>(malloc(size));
  Bytes() {
    if (fread(data, 1, size, stdin) != size) _exit(0);
  }
  Bytes(const Bytes&) = delete;
  ~Bytes() { free(data); }
};

void* read_symbol() {
  const Bytes path, name;
  void* module = dlopen(path.data, RTLD_NOW);
  void* symbol = module ? dlsym(module, name.data) : nullptr;
  if (!symbol) fault(dlerror());
  return symbol;
}

void serve_description() {
  const Field* field = static_cast<const Field*>(read_symbol());
  for (; field->name; ++field) printf("%s %lu %s %s,", field->name, field->offset, field->kind, field->type);
  printf("%lu\n", field->offset);
}

void serve_launch() {
  launch.entry = reinterpret_cast<decltype(launch.entry)>(read_symbol());
  launch.blocks = read_number();
  launch.threads = read_number();
  launch.items = read_number();
  const Bytes record;
  launch.arguments = record.data;
  const size_t count = read_number();
  const Bytes* allocations = new Bytes[count];
  for (size_t pointers = read_number(); pointers > 0; --pointers) {
    const size_t field = read_number(), allocation = read_number(), offset = read_number();
    const char* address = allocations[allocation].data + offset;
    memcpy(record.data + field, &address, sizeof address);
  }
  run_grid();
  for (size_t i = 0; i < count; ++i) fwrite(allocations[i].data, 1, allocations[i].size, stdout);
  putchar('\n');
  delete[] allocations;
}

}  // namespace

const Place& place() { return here->running->place; }

void barrier() {
  void* address = &here->barrier[here->barriers % 2];
  __tsan_release(address);
  wait(kAtBarrier);
  __tsan_acquire(address);
}

unsigned long long shuffle(unsigned mask, unsigned long long bits, unsigned source_lane) {
  Fiber& fiber = *here->running;
  fiber.mask = mask;
  fiber.offered = bits;
  fiber.source_lane = source_lane;
  wait(kAtShuffle);
  return fiber.received;
}

}  // namespace emulator

int main() {
  for (;;) {
    if (emulator::read_number()) {
      emulator::serve_launch();
    } else {
      emulator::serve_description();
    }
    fflush(stdout);
  }
}
