#include "core/entry.h"
#include "rds/wald.h"

GS_PER_THREAD(wald_variance, WaldVariance)
