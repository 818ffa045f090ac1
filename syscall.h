// System call handlers. Each lives with the subsystem that it exposes.
//
// `arg` holds the call's arguments, already copied from the user's stack. A pointer among them
// must go through mm/user.h. The result is a value that is not negative, or a negated error.
#pragma once

#include "abi/errors.h"
#include "abi/handlers.h"
#include "lib/base.h"

// Runs the call that the current process's trap frame asks for.
void syscall(void);
