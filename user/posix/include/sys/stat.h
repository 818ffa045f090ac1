// newlib's, with a function that it declares only for some systems.
#pragma once

#include_next <sys/stat.h>

int lstat(const char *path, struct stat *st);
