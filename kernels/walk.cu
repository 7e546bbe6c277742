#include "core/entry.h"
#include "walk.h"

GS_PER_THREAD(rds_walk, RdsWalk)
