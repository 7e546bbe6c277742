#include "core/entry.h"
#include "resample_tally.h"

GS_PER_THREAD(resample_tally, ResampleTally)
