#include "core/entry.h"
#include "rds1.h"

GS_PER_THREAD(rds1, Rds1)
