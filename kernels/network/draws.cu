#include "core/entry.h"
#include "network/draws.h"

GS_PER_RANGE(draw_from_table, DrawFromTable)
GS_PER_RANGE(draw_by_group, DrawByGroup)
GS_PER_RANGE(deal_levels, DealLevels)
GS_PER_RANGE(scale_degrees, ScaleDegrees)
GS_PER_RANGE(draw_clocks, DrawClocks)
