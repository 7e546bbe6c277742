#include "core/entry.h"
#include "rds/walk.h"

GS_PER_THREAD(rds_walk, RdsWalk)
