// Round robin: with no ranks, all are equal, so processes simply take time slices in turn.
#include "sched/policy.h"

POLICY(.name = "rr");
