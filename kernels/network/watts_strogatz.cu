#include "core/entry.h"
#include "network/watts_strogatz.h"

GS_PER_RANGE(ring_edges, RingEdges)
