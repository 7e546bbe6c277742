#include "core/entry.h"
#include "network/ties.h"

GS_PER_RANGE(count_higher, CountHigher)
GS_PER_RANGE(list_ties, ListTies)
GS_PER_RANGE(count_triangles, CountTriangles)
