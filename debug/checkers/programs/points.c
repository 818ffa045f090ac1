// A program's scheduling points. Each is a call of stumble(), at which a search may run another
// thread; see debug/chaos.c.
#include "debug/checkers/programs/runtime.h"
#include "lib/hash.h"

#define SYSCALL(number, name, count) // a course's call may have the name of one of Baton's
#define BATON_CALL(number, name, count) CALL_##name = (number),
enum {
#include "abi/syscalls.h"
};

// A system call for each access would make a long loop crawl. So a place that has been passed very
// often is a scheduling point only now and then.
enum { PLACE_BITS = 10, OFTEN = 4096, NOW_AND_THEN = 64 };

void scheduling_point(uintptr_t object, uintptr_t pc)
{
    static uint32_t visits[1 << PLACE_BITS];
    static bool no_search;
    const uint32_t visit = visits[hash_bucket(pc, PLACE_BITS)]++;
    int result = CALL_stumble;

    if (no_search || (visit >= OFTEN && visit % NOW_AND_THEN != 0))
        return;
    __asm__ volatile("int $0x40"
                     : "+a"(result)
                     : "b"(GOLDEN_RATIO), "c"(object), "d"(pc)
                     : "memory");
    no_search = !result;
}
