// The page from which a program reads its pid.
#pragma once

#include "mm/vm.h"

// Gives an address space a page of its own, in place of any that it inherited. 0 or -ENOMEM.
int pid_page_map(struct addrspace *space, int pid);
