#include "core/entry.h"
#include "likeness.h"

GS_PER_RANGE(sum_likeness, SumLikeness)
