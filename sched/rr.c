// Round robin: with no ranks, all are equal, so processes simply take turns.
#include "sched/policy.h"

POLICY(.name = "rr");
