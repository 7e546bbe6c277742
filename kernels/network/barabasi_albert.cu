#include "core/entry.h"
#include "network/barabasi_albert.h"

GS_PER_RANGE(attach_edges, AttachEdges)
