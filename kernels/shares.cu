#include "core/entry.h"
#include "shares.h"

GS_PER_THREAD(weighted_shares, WeightedShares)
