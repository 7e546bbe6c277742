#include "core/entry.h"
#include "inclusion.h"

GS_PER_THREAD(successive_inclusion, SuccessiveInclusion)
