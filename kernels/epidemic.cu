#include "core/entry.h"
#include "epidemic.h"

GS_PER_THREAD(si_steps, SiSteps)
