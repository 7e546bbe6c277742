#include "core/entry.h"
#include "network/circles.h"

GS_PER_RANGE(seat_circles, SeatCircles)
GS_PER_RANGE(count_circle_ties, CountCircleTies)
GS_PER_RANGE(join_circles, JoinCircles)
GS_PER_THREAD(close_paths, ClosePaths)
