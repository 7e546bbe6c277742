#include "core/entry.h"
#include "misreport.h"

GS_PER_THREAD(misreport_degree, MisreportDegree)
