#include "core/entry.h"
#include "tally.h"

GS_PER_THREAD(rds_tally, RdsTally)
