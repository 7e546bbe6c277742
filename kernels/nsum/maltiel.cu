#include "core/entry.h"
#include "nsum/maltiel.h"

GS_PER_TEAM(maltiel, Maltiel)
