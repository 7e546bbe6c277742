#include "core/entry.h"
#include "shares.h"

GS_PER_RANGE(weighted_shares, WeightedShares)
