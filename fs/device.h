// Open files that lead to a device.
#pragma once

#include "fs/file.h"

extern const struct file_kind terminal_kind, null_kind;
