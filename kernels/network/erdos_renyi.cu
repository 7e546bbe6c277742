#include "core/entry.h"
#include "network/erdos_renyi.h"

GS_PER_RANGE(random_edges, RandomEdges)
GS_PER_RANGE(block_edges, BlockEdges)
