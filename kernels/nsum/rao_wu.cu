#include "core/entry.h"
#include "nsum/rao_wu.h"

GS_PER_THREAD(rao_wu_ratios, RaoWuRatios)
GS_PER_THREAD(rao_wu_times, RaoWuTimes)
