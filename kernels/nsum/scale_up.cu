#include "core/entry.h"
#include "nsum/scale_up.h"

GS_PER_RANGE(known_totals, KnownTotals)
GS_PER_TEAM(scale_up_sums, ScaleUpSums)
