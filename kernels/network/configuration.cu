#include "core/entry.h"
#include "network/configuration.h"

GS_PER_RANGE(fill_stubs, FillStubs)
GS_PER_RANGE(pair_stubs, PairStubs)
GS_PER_RANGE(pair_blocks, PairBlocks)
