// The record that a course's `date` call fills in. Baton's own call is date_read.
#pragma once

struct rtcdate {
    unsigned second, minute, hour, day, month, year;
};
