// Where a later layout of xv6 keeps this header.
#pragma once

#include <types.h>
