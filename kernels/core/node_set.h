// The people whom one survey has met: open addressing, in memory of the order of the sample.
#pragma once
#include "core/layout.h"

namespace gs {

class NodeSet {
 public:
  // `slots` has a length that is a power of two, and more than the set will ever hold.
  GS_FN explicit NodeSet(const Scratch<i32>& slots) : slots_(slots.mine()), mask_(u32(slots.length - 1)) {
    for (i64 i = 0, length = slots.length; i < length; ++i) slots_[i] = kEmpty;
  }

  GS_FN bool contains(i32 node) const { return slots_[find(node)] == node; }

  // Whether the node is new.
  GS_FN bool insert(i32 node) {
    i32& slot = slots_[find(node)];
    const bool fresh = slot == kEmpty;
    slot = node;
    return fresh;
  }

 private:
  static constexpr i32 kEmpty = -1;

  GS_FN u32 find(i32 node) const {
    u32 at = u32(u64(node) * 0x9E3779B97F4A7C15ull >> 32) & mask_;
    while (slots_[at] != kEmpty && slots_[at] != node) at = (at + 1) & mask_;
    return at;
  }

  Row<i32> slots_;
  u32 mask_;
};

}  // namespace gs
