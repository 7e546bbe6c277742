#include "core/entry.h"
#include "core/philox.h"

GS_PER_RANGE(philox_blocks, PhiloxBlocks)
