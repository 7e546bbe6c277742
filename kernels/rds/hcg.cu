#include "core/entry.h"
#include "rds/hcg.h"

GS_PER_THREAD(hcg_fit, HcgFit)
