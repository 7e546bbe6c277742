#include "core/entry.h"
#include "core/ordered_sums.h"

GS_PER_THREAD(ordered_sums, OrderedSums)
