// newlib's, with a flag that it lacks.
#pragma once

#include_next <signal.h>

#define SA_RESTART 0x10000000
