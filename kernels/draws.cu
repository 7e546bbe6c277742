#include "core/entry.h"
#include "draws.h"

GS_PER_RANGE(draw_from_table, DrawFromTable)
GS_PER_RANGE(draw_clocks, DrawClocks)
