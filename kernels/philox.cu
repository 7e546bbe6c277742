#include "core/entry.h"
#include "philox.h"

GS_PER_RANGE(philox_blocks, PhiloxBlocks)
