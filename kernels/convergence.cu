#include "core/entry.h"
#include "convergence.h"

GS_PER_THREAD(convergence, Convergence)
