#include "core/entry.h"
#include "epidemic/si_model.h"

GS_PER_THREAD(si_steps, SiSteps)
