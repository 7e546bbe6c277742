#include "core/entry.h"
#include "answers.h"

GS_PER_THREAD(misreport_counts, MisreportCounts)
