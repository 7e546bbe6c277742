#include "core/entry.h"
#include "wald.h"

GS_PER_THREAD(wald_variance, WaldVariance)
