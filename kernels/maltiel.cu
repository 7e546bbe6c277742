#include "core/entry.h"
#include "maltiel.h"

GS_PER_TEAM(maltiel, Maltiel)
