#include "core/entry.h"
#include "rds/multiplier.h"

GS_PER_THREAD(multiplier_size, MultiplierSize)
