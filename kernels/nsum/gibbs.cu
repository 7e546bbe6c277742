#include "core/entry.h"
#include "nsum/gibbs.h"

GS_PER_TEAM(gibbs, Gibbs)
GS_PER_TEAM(gamma_draws, GammaDraws)
