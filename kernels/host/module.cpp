// The Python extension: runs an enrolled kernel on threads. backends/cpu.py checks and packs the
// arguments.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <map>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

#include "core/entry.h"

namespace nb = nanobind;

namespace gs::host {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kQuick{20}, kBetweenPolls{100};

// Runs Python's signal handlers. If one raises, as Ctrl-C's does, its exception stays pending.
bool signal_raised() {
  nb::gil_scoped_acquire locked;
  return PyErr_CheckSignals() != 0;
}

std::map<std::string, Entry>& registry() {
  static std::map<std::string, Entry> entries;
  return entries;
}

void launch(const std::string& name, i64 items, nb::bytes arguments, i64 threads, int simd) {
  const Entry& entry = registry().at(name);
  if (arguments.size() != entry.argument_bytes) {
    throw std::invalid_argument("the arguments of " + name + " do not match its struct");
  }
  if (threads < 1 || simd < 0 || simd > best_simd()) {
    throw std::invalid_argument("this processor cannot run the launch asked for");
  }
  const void* packed = arguments.c_str();
  const Loop loop = entry.loops[simd];

  // Items differ in cost, so threads take many short ranges in turn. A thread's ranges grow only
  // while they are quick, so that it soon sees a request to stop.
  const i64 longest = std::max(entry.least_range, items / (threads * 64));
  std::atomic<i64> next{0};
  bool interrupted = false;
  const auto work = [&](i64 thread) {
    host_thread = thread;
    launch_simd = simd;
    Clock::time_point last = Clock::now(), polled = last;
    for (i64 range = entry.least_range, begin; (begin = next.fetch_add(range)) < items;) {
      loop(packed, begin, std::min(items, begin + range));
      const Clock::time_point now = Clock::now();
      range = std::clamp(now - last < kQuick ? range * 2 : range / 2, entry.least_range, longest);
      last = now;
      if (thread == 0 && now - polled > kBetweenPolls) {
        polled = now;
        if ((interrupted = signal_raised())) next = items;
        host_thread = thread;  // a handler may have launched a kernel of its own
        launch_simd = simd;
      }
    }
  };

  {
    nb::gil_scoped_release unlocked;
    std::vector<std::thread> others;
    try {
      for (i64 thread = 1; thread < threads && thread * longest < items; ++thread) {
        others.emplace_back(work, thread);
      }
    } catch (const std::system_error&) {
      next = items;
      for (std::thread& other : others) other.join();
      throw std::runtime_error("the system refused to start a thread: ask for fewer threads");
    }
    work(0);
    for (std::thread& other : others) other.join();
  }
  if (interrupted) throw nb::python_error();
}

}  // namespace

bool enrol(const Entry& entry) { return registry().emplace(entry.name, entry).second; }

}  // namespace gs::host

NB_MODULE(_native, module) {
  module.def("launch", &gs::host::launch);
  module.def("best_simd", &gs::host::best_simd);
  module.attr("DIGEST") = GS_DIGEST;
  module.attr("SCRATCH_GAP") = gs::kScratchGap;
}
