// Notices that no process will ever run again.
#pragma once

// Called by a CPU that is about to halt, with ptable.lock. Ends the run if it can go no further.
void stuck_check(void);
