// The PS/2 keyboard, with a US layout. Callers provide the locking.
#pragma once

// The next character typed, or -1.
int keyboard_get(void);
