#include "core/entry.h"
#include "network/assortativity.h"

GS_PER_RANGE(assortativity_sums, AssortativitySums)
