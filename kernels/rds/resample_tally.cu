#include "core/entry.h"
#include "rds/resample_tally.h"

GS_PER_THREAD(resample_tally, ResampleTally)
