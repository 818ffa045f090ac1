// The classic name for this header.
#pragma once

#include "abi/limits.h"
