// Mappings of no file, and what can be done to any region.
#include "maptests.h"

TEST(zeros_come_at_the_first_touch)
{
    const int before = free_pages();
    char *memory = map(100000, RW, MAP_PRIVATE, -1);

    EQUAL(page_state(memory), PAGE_IS_ABSENT);
    EQUAL(memory[12345 * PAGE + 7], 0);
    memory[0] = 1;
    EQUAL(page_state(memory), PAGE_IS_OWN);
    BETWEEN(before - free_pages(), 2, 12);
    OK(munmap(memory, 100000 * PAGE));
    BETWEEN(before - free_pages(), 0, 4);
    CHECK(read_faults(memory));
}

TEST(zeros_over_fork)
{
    char *private = map(2, RW, MAP_PRIVATE, -1), *shared = map(2, RW, MAP_SHARED, -1);

    private[0] = shared[0] = 1;
    STATUS(reap(CHILD({
               EQUAL(page_state(private), PAGE_IS_COPY_ON_WRITE);
               EQUAL(private[0] + shared[0], 2);
               private[0] = private[PAGE] = shared[0] = shared[PAGE] = 5;
           })),
           0);
    EQUAL(private[0] + private[PAGE], 1);
    EQUAL(shared[0] + shared[PAGE], 10);
}

TEST(region_parts_are_unmapped)
{
    for (int sharing = MAP_SHARED; sharing <= MAP_PRIVATE; sharing++) {
        char *memory = map(5, RW, sharing, -1);

        for (int i = 0; i < 5; i++)
            memory[i * PAGE] = (char)i;
        OK(munmap(&memory[2 * PAGE], 1));
        OK(munmap(memory, PAGE));
        CHECK(read_faults(memory) && read_faults(&memory[2 * PAGE]));
        STATUS(reap(CHILD(exit_with(memory[PAGE] + memory[3 * PAGE] + memory[4 * PAGE]))), 8);
        FAILS(mprotect(&memory[PAGE], 3 * PAGE, PROT_READ), ENOMEM);
        FAILS(write(1, &memory[PAGE], 2 * PAGE), EFAULT);
        OK(munmap(memory, 5 * PAGE));
    }
}

TEST(region_parts_are_protected)
{
    char *memory = map(3, RW, MAP_PRIVATE, -1), *middle = &memory[PAGE];
    const int fd = OK(open("/README", O_RDONLY));

    *middle = 7;
    OK(mprotect(middle, PAGE, PROT_READ));
    CHECK(write_faults(middle) && !write_faults(memory) && !write_faults(middle + PAGE));
    FAILS(read(fd, middle, 1), EFAULT);
    OK(mprotect(middle, PAGE, PROT_NONE));
    CHECK(read_faults(middle));
    FAILS(open(middle, O_RDONLY), EFAULT);
    OK(mprotect(middle, PAGE, RW));
    EQUAL(++*middle, 8);
}

TEST(region_protection_is_not_copy_on_write)
{
    static _Alignas(PAGE) char global[PAGE];
    char *const pages[] = {map(1, RW, MAP_PRIVATE, -1), global};

    for (int i = 0; i < 2; i++) {
        *pages[i] = 1;
        OK(mprotect(pages[i], PAGE, PROT_READ));
        STATUS(reap(CHILD(OK(mprotect(pages[i], PAGE, RW)); *pages[i] = 2)), 0);
        EQUAL(*pages[i], 1);
    }
}

TEST(region_of_code_is_not_the_file)
{
    static const char text[] = "unchanged";
    char *page = (char *)((uintptr_t)text & -PAGE);

    STATUS(reap(CHILD(OK(mprotect(page, PAGE, RW)); *(volatile char *)text = 'X')), 0);
    EQUAL(*(const volatile char *)text, 'u');
}

TEST(region_can_be_fixed)
{
    char *memory = map(3, RW, MAP_PRIVATE, -1), *middle = &memory[PAGE];

    memset(memory, 1, 3 * PAGE);
    CHECK(mmap(middle, PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == middle);
    EQUAL(memory[0] + middle[0] + middle[PAGE], 2);

    char *above = (char *)(((uintptr_t)sbrk(0) + 4 * PAGE) & -PAGE);
    CHECK(mmap(above, PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == above);
    FAILS(sbrk(8 * PAGE), ENOMEM);
    *above = 1;
}

TEST(region_table_fills_cleanly)
{
    char *first = map(3, RW, MAP_PRIVATE, -1);
    int made = 0;

    for (int i = 0; i < 2 * NREGION; i++)
        OK(mprotect(&first[PAGE], PAGE, i % 2 ? RW : PROT_READ));
    while (mmap(NULL, 1, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        made++;
    EQUAL(errno, ENOMEM);
    BETWEEN(made, NREGION - 6, NREGION);
    FAILS(munmap(&first[PAGE], PAGE), ENOMEM);
    FAILS(mprotect(&first[PAGE], PAGE, PROT_READ), ENOMEM);
    first[PAGE] = 1;
    STATUS(reap(CHILD(volatile char deep[100 * PAGE]; deep[0] = 0; exit_with(deep[0]))), 0);
    OK(munmap(first, 3 * PAGE));
    map(1, RW, MAP_PRIVATE, -1);
}

TEST(region_calls_check_their_arguments)
{
    enum { ZEROS = MAP_PRIVATE | MAP_ANONYMOUS };

    FAILS(mmap(NULL, 0, RW, ZEROS, -1, 0), EINVAL);
    FAILS(mmap(NULL, -1, RW, ZEROS, -1, 0), ENOMEM);
    FAILS(mmap(NULL, 0x7f700000, RW, ZEROS, -1, 0), ENOMEM);
    FAILS(mmap(NULL, 1, 8, ZEROS, -1, 0), EINVAL);
    FAILS(mmap(NULL, 1, RW, MAP_ANONYMOUS, -1, 0), EINVAL);
    FAILS(mmap(NULL, 1, RW, ZEROS | MAP_FIXED, -1, 0), EINVAL);
    FAILS(mmap((void *)0x80000000, 1, RW, ZEROS | MAP_FIXED, -1, 0), ENOMEM);
    FAILS(munmap((void *)1, PAGE), EINVAL);
    FAILS(munmap((void *)0x7ffff000, 2 * PAGE), EINVAL);
    FAILS(mprotect((void *)0x80000000, PAGE, RW), EINVAL);
    FAILS(msync((void *)0x40000000, PAGE, MS_SYNC), ENOMEM);
}
