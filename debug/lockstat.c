// The counts behind lockstat. Only waits are counted, so taking a lock that is free costs nothing
// here.
#include "debug/lockstat.h"

#include "abi/calls.h"
#include "lib/string.h"
#include "lib/text.h"
#include "mm/user.h"
#include "syscall.h"
#include "x86/clock.h"

// A row is claimed by setting its key, which stands for a name and a kind.
static struct row {
    uintptr_t key;
    bool named, sleeping;
    char name[NAME_BYTES];
} rows[LOCKINFO_MAX];

// Each CPU counts for itself: a shared count would be one more thing that waiters fight over.
static struct tally {
    uint32_t waits;
    uint64_t us;
} tallies[NCPU][LOCKINFO_MAX];

// Whether the row is for these locks. A free one is made so.
static bool claim(struct row *row, const char *name, bool sleeping)
{
    const uintptr_t wanted = (uintptr_t)name << 1 | sleeping; // every name is in the top half
    uintptr_t key = __atomic_load_n(&row->key, __ATOMIC_RELAXED);

    if (key || !__atomic_compare_exchange_n(&row->key, &key, wanted, false, __ATOMIC_RELAXED,
                                            __ATOMIC_RELAXED))
        return key == wanted;
    // CHECK=race would see text_copy use the row, but not the atomics that order it.
    char own[NAME_BYTES] = "";
    text_copy(own, name, sizeof own);
    memcpy(row->name, own, sizeof own);
    row->sleeping = sleeping;
    __atomic_store_n(&row->named, true, __ATOMIC_RELEASE);
    return true;
}

void lockstat_waited(const struct lock_record *lock, bool sleeping, bool new_wait,
                     uint64_t *since_us)
{
    const char *name = lock->name ? lock->name : "unnamed";
    const uint32_t us = clock_us() - *since_us;
    int row = 0;

    // The last two rows, one of each kind, take all the locks that found no other.
    while (!claim(&rows[row], row < LOCKINFO_MAX - 2 ? name : "(others)", sleeping))
        row++;
    struct tally *own = &tallies[mycpu()->id][row];
    own->waits += new_wait;
    own->us += us;
    *since_us += us;
}

int sys_baton_locklist(const int32_t *arg)
{
    const uaddr_t to = arg[0];
    const int most = arg[1];
    int count = 0, err = most < 0 ? -EINVAL : 0;

    for (; !err && count < MIN(most, LOCKINFO_MAX); count++) {
        const struct row *row = &rows[count];
        if (!__atomic_load_n(&row->named, __ATOMIC_ACQUIRE))
            break;
        struct lockinfo info = {.sleeping = row->sleeping};
        for_each_cpu (cpu) { // they may be counting, but this is only for show
            info.waits += tallies[cpu->id][count].waits;
            info.waited_us += tallies[cpu->id][count].us;
        }
        memcpy(info.name, row->name, sizeof info.name);
        err = copy_to_user(to + count * sizeof info, &info, sizeof info);
    }
    return err ? err : count;
}
