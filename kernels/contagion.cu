#include "core/entry.h"
#include "contagion.h"

GS_PER_RANGE(expose_neighbours, ExposeNeighbours)
GS_PER_RANGE(transmit, Transmit)
