#include "core/entry.h"
#include "philox.h"

GS_PER_THREAD(philox_blocks, PhiloxBlocks)
