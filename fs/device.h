// Open files that lead to a device.
#pragma once

#include "fs/file.h"

extern const struct file_kind terminal_kind;
// For a device of CONSOLE_MAJOR.
const struct file_kind *device_kind(int minor);
