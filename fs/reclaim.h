// Making room when memory has run out.
#pragma once

#include "lib/base.h"

// For a process that has just been refused memory. Takes the pages of mapped files from every
// process, and returns whether it is now worth trying again. It sleeps, and uses transactions.
bool reclaim_memory(void);
