// How programs reach the test kernel's extras: mknod(NAME, MISTAKE_MAJOR, argument).
#pragma once

enum { MISTAKE_MAJOR = 32000 };

// Makes the caller's nth page allocation from now fail, or none if n is 0. Returns how many were
// still to go from the last such call, so 0 if that failure has happened.
int fail_allocation(int n);
