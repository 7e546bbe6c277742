#include "core/entry.h"
#include "watts_strogatz.h"

GS_PER_RANGE(ring_edges, RingEdges)
