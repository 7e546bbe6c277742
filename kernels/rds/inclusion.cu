#include "core/entry.h"
#include "rds/inclusion.h"

GS_PER_THREAD(successive_inclusion, SuccessiveInclusion)
