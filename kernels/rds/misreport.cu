#include "core/entry.h"
#include "rds/misreport.h"

GS_PER_THREAD(misreport_degree, MisreportDegree)
