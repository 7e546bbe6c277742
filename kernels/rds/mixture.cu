#include "core/entry.h"
#include "rds/mixture.h"

GS_PER_THREAD(mixture_reach, MixtureReach)
