// Code for the checkers to judge, which only the checked test kernels have. A case is run by
// mknod(NAME, MISTAKE_MAJOR, role), in role 0 and, if it takes two processes, in role 1.
// The line that a report must name ends in a comment with the case's name.
#pragma once

#include "lib/string.h"
#include "mm/page.h"
#include "mm/user.h"
#include "proc.h"

struct test_case {
    const char *name;
    int (*run)(int role);
};

#define CASE(function)      \
    {                       \
#function, function \
    }

// Each ends with an empty entry.
extern const struct test_case memory_cases[], racy_cases[], orderly_cases[];
