#include "core/entry.h"
#include "network/csr.h"

GS_PER_RANGE(count_ends, CountEnds)
GS_PER_RANGE(place_ends, PlaceEnds)
GS_PER_TEAM(sort_hubs, SortHubs)
GS_PER_RANGE(simplify_rows, SimplifyRows)
GS_PER_RANGE(compact_rows, CompactRows)
