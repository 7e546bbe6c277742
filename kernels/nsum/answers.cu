#include "core/entry.h"
#include "nsum/answers.h"

GS_PER_THREAD(misreport_counts, MisreportCounts)
