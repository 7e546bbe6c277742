// The Python extension: runs an enrolled kernel on threads. backends/cpu.py checks and packs the
// arguments.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <atomic>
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

  // Items differ in cost, so threads take many short ranges in turn.
  const i64 range = std::max(entry.least_range, items / (threads * 64));
  std::atomic<i64> next{0};
  const auto work = [&](i64 thread) {
    host_thread = thread;
    launch_simd = simd;
    for (i64 begin; (begin = next.fetch_add(range)) < items;) {
      loop(packed, begin, std::min(items, begin + range));
    }
  };

  nb::gil_scoped_release unlocked;
  std::vector<std::thread> others;
  try {
    for (i64 thread = 1; thread < threads && thread * range < items; ++thread) {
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

}  // namespace

bool enrol(const Entry& entry) { return registry().emplace(entry.name, entry).second; }

}  // namespace gs::host

NB_MODULE(_native, module) {
  module.def("launch", &gs::host::launch);
  module.def("best_simd", &gs::host::best_simd);
  module.attr("DIGEST") = GS_DIGEST;
  module.attr("SCRATCH_GAP") = gs::kScratchGap;
}
