// The date and time.
#pragma once

#include "lib/base.h"

void rtc_init(void);
// Seconds since the start of 1970, in UTC.
int64_t date_now(void);
