#include "core/entry.h"
#include "rds/tally.h"

GS_PER_THREAD(rds_tally, RdsTally)
