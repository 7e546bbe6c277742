#include "core/entry.h"
#include "survey.h"

GS_PER_RANGE(draw_respondents, DrawRespondents)
GS_PER_RANGE(count_contacts, CountContacts)
