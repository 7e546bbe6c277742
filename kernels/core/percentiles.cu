#include "core/entry.h"
#include "core/percentiles.h"

GS_PER_TEAM(percentile_limits, PercentileLimits)
