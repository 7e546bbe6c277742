#include "core/entry.h"
#include "nsum/convergence.h"

GS_PER_TEAM(convergence, Convergence)
