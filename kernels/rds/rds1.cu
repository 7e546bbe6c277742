#include "core/entry.h"
#include "rds/rds1.h"

GS_PER_RANGE(rds1, Rds1)
