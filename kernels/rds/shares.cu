#include "core/entry.h"
#include "rds/shares.h"

GS_PER_RANGE(weighted_shares, WeightedShares)
