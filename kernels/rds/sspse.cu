#include "core/entry.h"
#include "rds/sspse.h"

GS_PER_THREAD(sspse_sums, SspseSums)
GS_PER_THREAD(sspse_density, SspseDensity)
