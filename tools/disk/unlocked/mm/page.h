// What the file system's code finds in place of the kernel's header. A host tool maps no file.
#pragma once

#include "lib/base.h"

static inline bool page_is_shared(const void *page)
{
    return false;
}
