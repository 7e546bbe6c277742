#include "core/entry.h"
#include "nsum/survey.h"

GS_PER_RANGE(draw_respondents, DrawRespondents)
GS_PER_RANGE(count_contacts, CountContacts)
