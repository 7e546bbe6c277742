#include "core/entry.h"
#include "barabasi_albert.h"

GS_PER_RANGE(attach_edges, AttachEdges)
