// Tests for the copy-on-write lab. They count free pages, and look at what each process sees.
#include "test.h"

enum { PAGES = 256, WORDS = PAGE_BYTES / sizeof(uint32_t) };
enum { FORK_PAGES = 40 }; // for tables, a kernel stack and the like
enum { SLACK = 8 };       // for the stack and the variables of the test itself

typedef uint32_t page_t[WORDS];

static int free_pages(void)
{
    return system_info().free_pages;
}

static void fill(page_t *pages, int count, uint32_t mark)
{
    for (int i = 0; i < count; i++)
        for (int word = 0; word < WORDS; word += 93)
            pages[i][word] = mark + i * WORDS + word;
}

static void expect(const char *who, page_t *pages, int count, uint32_t mark)
{
    for (int i = 0; i < count; i++)
        for (int word = 0; word < WORDS; word += 93)
            if (pages[i][word] != mark + i * WORDS + word)
                test_fail(__FILE__, __LINE__, "%s finds 0x%x in page %d, where it had 0x%x", who,
                          pages[i][word], i, mark + i * WORDS + word);
}

static page_t *map_pages(int count)
{
    return (page_t *)OK((int)mmap(NULL, count * PAGE_BYTES, PROT_READ | PROT_WRITE,
                                  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

static page_t *filled_pages(void)
{
    page_t *pages = map_pages(PAGES);

    fill(pages, PAGES, 1);
    return pages;
}

// Forks a child that waits for sem_up(*gate). It fails the test if that copied its pages.
static int fork_cheaply(int *gate)
{
    *gate = OK(sem_create(0));
    const int before = free_pages(), pid = OK(fork());

    if (pid == 0)
        OK(sem_down(*gate, FOREVER));
    else if (before - free_pages() > FORK_PAGES)
        test_fail(__FILE__, __LINE__, "fork took %d pages", before - free_pages());
    return pid;
}

// Like CHILD, but it waits at a gate until `release`.
struct child {
    int pid, gate;
};

#define SHARER(...)                                       \
    ({                                                    \
        struct child child_;                              \
        if (!(child_.pid = fork_cheaply(&child_.gate))) { \
            __VA_ARGS__;                                  \
            exit();                                       \
        }                                                 \
        child_;                                           \
    })

static int release(struct child child)
{
    OK(sem_up(child.gate));
    return reap(child.pid);
}

// Takes all that sbrk will give, which leaves only the reserve.
static void use_up_heap(void)
{
    for (int bytes = 1 << 24; bytes >= PAGE_BYTES; bytes /= 2)
        while (sbrk(bytes) != (char *)-1)
            continue;
}

// Takes the reserve too. The kernel does the touching, because a fault of our own would be fatal.
static void use_up_everything(page_t *untouched)
{
    use_up_heap();
    while (clock_read((uint64_t *)*untouched) == 0)
        untouched++;
    EQUAL(free_pages(), 0);
}

TEST(fork_of_most_of_memory)
{
    const int count = free_pages() * 3 / 4;
    page_t *pages = map_pages(count);

    fill(pages, count, 1);
    EQUAL(reap(CHILD(expect("the child", pages, count, 1))), 0);
}

TEST(child_writes_its_own)
{
    page_t *pages = filled_pages();

    EQUAL(release(SHARER(fill(pages, PAGES, 2); expect("the child", pages, PAGES, 2))), 0);
    expect("the parent", pages, PAGES, 1);
}

TEST(parent_writes_its_own)
{
    page_t *pages = filled_pages();
    const struct child child = SHARER(expect("the child", pages, PAGES, 1));

    fill(pages, PAGES, 2);
    EQUAL(release(child), 0);
    expect("the parent", pages, PAGES, 2);
}

TEST(write_copies_one_page)
{
    page_t *pages = filled_pages();
    const struct child child = SHARER();

    await_sleep(info_of(getpid()).parent, "child"); // till then, it copies and frees pages too
    const int before = free_pages();

    expect("the parent", pages, PAGES, 1);
    for (int i = 0; i < PAGES; i += 4)
        pages[i][1] = 0; // which `expect` passes over
    const int pages_copied = before - free_pages();
    BETWEEN(pages_copied, PAGES / 4, PAGES / 4 + SLACK);
    expect("the parent", pages, PAGES, 1);
    EQUAL(release(child), 0);
}

TEST(kernel_writes_are_copied_too)
{
    page_t *pages = filled_pages();
    int fds[2];

    OK(pipe(fds));
    EQUAL(write(fds[1], pages[8], 2 * PAGE_BYTES), 2 * PAGE_BYTES);
    EQUAL(release(SHARER(EQUAL(read(fds[0], pages, 2 * PAGE_BYTES), 2 * PAGE_BYTES);
                         expect("the child", pages, 2, 1 + 8 * WORDS))),
          0);
    expect("the parent", pages, PAGES, 1);
}

TEST(pages_outlive_their_first_owner)
{
    page_t *pages = filled_pages();
    const struct child child = SHARER({
        const struct child grandchild = SHARER(expect("the grandchild", pages, PAGES, 1));
        expect("the child", pages, PAGES, 1);
        fill(pages, PAGES, 2);
        EQUAL(release(grandchild), 0);
    });

    OK(munmap(pages, PAGES * PAGE_BYTES));
    fill(map_pages(2 * PAGES), 2 * PAGES, 3); // in the same memory, if that has been freed
    EQUAL(release(child), 0);
}

TEST(protections_are_inherited)
{
    page_t *pages = filled_pages();
    volatile uint32_t *untouched = *map_pages(2), *hidden = pages[0], *read_only = pages[1];

    untouched[0] = 1; // so that its neighbour is an empty entry in a table
    OK(mprotect(pages[0], PAGE_BYTES, PROT_NONE));
    OK(mprotect(pages[1], PAGE_BYTES, PROT_READ));
    EQUAL(release(SHARER(EQUAL(untouched[WORDS], 0))), 0);
    EQUAL(release(SHARER(*read_only = 0)), FAULTED);
    EQUAL(release(SHARER((void)*hidden)), FAULTED);
    EQUAL(release(SHARER(OK(mprotect(pages, 2 * PAGE_BYTES, PROT_READ | PROT_WRITE));
                         expect("the child", pages, 2, 1); fill(pages, 2, 2))),
          0);
    OK(mprotect(pages, PAGE_BYTES, PROT_READ));
    expect("the parent", pages, 2, 1);
}

TEST(copy_may_use_the_reserve)
{
    page_t *pages = filled_pages();
    const struct child child = SHARER();

    use_up_heap();
    fill(pages, SLACK, 2);
    OK(munmap(pages, PAGES * PAGE_BYTES));
    EQUAL(release(child), 0);
}

// Nothing else can be written for the first time while no page is free, so the stack is written
// now.
static __attribute__((noinline)) void write_stack(void)
{
    volatile char stack[4 * PAGE_BYTES];

    for (size_t i = 0; i < sizeof stack; i += PAGE_BYTES / 2)
        stack[i] = 0;
}

// The result of a write by the kernel to `word`, made while no page is free.
static int write_with_no_memory(uint32_t *word)
{
    page_t *ballast = map_pages(PAGES);

    write_stack();
    use_up_everything(ballast);
    const int error = clock_read((uint64_t *)word) < 0 ? errno : 0;
    OK(munmap(ballast, PAGES * PAGE_BYTES));
    return error;
}

TEST(last_owner_needs_no_copy)
{
    page_t *pages = filled_pages();

    EQUAL(release(SHARER()), 0);
    EQUAL(write_with_no_memory(&pages[0][2]), 0);
    expect("the parent", pages, PAGES, 1);
}

TEST(failed_copy_loses_nothing)
{
    page_t *pages = filled_pages();
    const struct child child = SHARER(expect("the child", pages, PAGES, 1));

    EQUAL(write_with_no_memory(&pages[0][2]), ENOMEM);
    expect("the parent", pages, PAGES, 1);
    fill(pages, 1, 2);
    EQUAL(release(child), 0);
}

TEST(writers_at_once)
{
    page_t *pages = filled_pages();
    struct child children[3];

    for (size_t i = 0; i < COUNT_OF(children); i++)
        children[i] = SHARER(for (int page = 0; page < PAGES; page++) pages[page][1] = i;
                             expect("a child", pages, PAGES, 1));
    for (size_t i = 0; i < COUNT_OF(children); i++)
        OK(sem_up(children[i].gate));
    fill(pages, PAGES, 2);
    for (size_t i = 0; i < COUNT_OF(children); i++)
        EQUAL(reap(children[i].pid), 0);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
