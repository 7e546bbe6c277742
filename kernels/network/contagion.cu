#include "core/entry.h"
#include "network/contagion.h"

GS_PER_RANGE(expose_neighbours, ExposeNeighbours)
GS_PER_RANGE(transmit, Transmit)
