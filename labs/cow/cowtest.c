// Tests for the copy-on-write lab. They count free pages, and look at what each process sees.
#include "labtest.h"

enum { PAGES = 256, WORDS = PAGE_BYTES / sizeof(uint32_t) };
enum { FORK_PAGES = 40 }; // for tables, a kernel stack and the like
enum { SLACK = 8 };       // for the stack and the variables of the test itself

typedef uint32_t page_t[WORDS];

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

TEST(fork_of_most_of_memory)
{
    const int count = free_pages() * 3 / 4;
    page_t *pages = map_pages(count);

    fill(pages, count, 1);
    STATUS(reap(CHILD(expect("the child", pages, count, 1))), 0);
}

TEST(child_writes_its_own)
{
    page_t *pages = filled_pages();

    STATUS(release(SHARER(fill(pages, PAGES, 2); expect("the child", pages, PAGES, 2))), 0);
    expect("the parent", pages, PAGES, 1);
}

TEST(parent_writes_its_own)
{
    page_t *pages = filled_pages();
    const struct child child = SHARER(expect("the child", pages, PAGES, 1));

    fill(pages, PAGES, 2);
    STATUS(release(child), 0);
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
    STATUS(release(child), 0);
}

TEST(kernel_writes_are_copied_too)
{
    page_t *pages = filled_pages();
    int fds[2];

    OK(pipe(fds));
    EQUAL(write(fds[1], pages[8], 2 * PAGE_BYTES), 2 * PAGE_BYTES);
    STATUS(release(SHARER(EQUAL(read(fds[0], pages, 2 * PAGE_BYTES), 2 * PAGE_BYTES);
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
        STATUS(release(grandchild), 0);
    });

    OK(munmap(pages, PAGES * PAGE_BYTES));
    fill(map_pages(2 * PAGES), 2 * PAGES, 3); // in the same memory, if that has been freed
    STATUS(release(child), 0);
}

TEST(protections_are_inherited)
{
    page_t *pages = filled_pages();
    volatile uint32_t *untouched = *map_pages(2), *hidden = pages[0], *read_only = pages[1];

    untouched[0] = 1; // so that its neighbour is an empty entry in a table
    OK(mprotect(pages[0], PAGE_BYTES, PROT_NONE));
    OK(mprotect(pages[1], PAGE_BYTES, PROT_READ));
    STATUS(release(SHARER(EQUAL(untouched[WORDS], 0))), 0);
    STATUS(release(SHARER(*read_only = 0)), FAULTED);
    STATUS(release(SHARER((void)*hidden)), FAULTED);
    STATUS(release(SHARER(OK(mprotect(pages, 2 * PAGE_BYTES, PROT_READ | PROT_WRITE));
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
    STATUS(release(child), 0);
}

TEST(last_owner_needs_no_copy)
{
    page_t *pages = filled_pages();

    STATUS(release(SHARER()), 0);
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
    STATUS(release(child), 0);
}

// The pages are far apart, so some of the region has no page table.
TEST(fork_of_a_sparse_region)
{
    enum { APART = 3000, PLACES = 4 };
    page_t *pages = map_pages(PLACES * APART);

    for (int i = 0; i < PLACES; i++)
        fill(&pages[i * APART], 1, i);
    STATUS(release(SHARER(for (int i = 0; i < PLACES; i++) {
               expect("the child", &pages[i * APART], 1, i);
               fill(&pages[i * APART], 1, 9);
           })),
           0);
    for (int i = 0; i < PLACES; i++)
        expect("the parent", &pages[i * APART], 1, i);
}

// fork fails at each of its allocations in turn, until it has enough.
TEST(failed_fork_loses_nothing)
{
    page_t *pages = filled_pages();
    int pid, failures = 0;

    STATUS(release(SHARER()), 0);
    use_up_heap();
    for (; (pid = fork()) < 0; failures++) {
        EQUAL(errno, ENOMEM);
        OK((int)sbrk(-PAGE_BYTES));
    }
    expect(pid ? "the parent" : "the child", pages, PAGES, 1);
    if (pid == 0)
        exit();
    STATUS(reap(pid), 0);
    BETWEEN(failures, 3, FORK_PAGES);
}

static volatile int handled;

static void count_signal(int number)
{
    handled++;
}

// The kernel writes a signal's frame on the stack; and a file's page may have been written already.
TEST(signals_and_mapped_files)
{
    put_file("file", "old");
    char *text = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE, OK(open("file", O_RDONLY)), 0);

    OK(signal(SIGUSR1, count_signal));
    text[0] = 'O';
    STATUS(release(SHARER(OK(sigsend(getpid(), SIGUSR1)); EQUAL(handled, 1); text[1] = 'L')), 0);
    EXPECT(handled == 0 && strcmp(text, "Old") == 0, "the parent sees what its child has written");
    CHECK(file_is("file", "old"));
}

// ---- Threads. One keeps a page in the other CPU's TLB, by never entering the kernel.

static volatile uint32_t *watched;

static _Noreturn void *keep_writing(void *unused)
{
    OK(setaffinity(0, 2));
    for (;;) {
        ++*watched;
        burn();
    }
}

static void *keep_reading(void *unused)
{
    OK(setaffinity(0, 2));
    while (*watched != 2)
        burn();
    sleep_forever();
}

TEST(threads_lose_the_right_to_write)
{
    watched = *map_pages(1);
    OK(setaffinity(0, 1));
    OK(thread_create(keep_writing, NULL));
    OK(sleep(2));
    STATUS(release(SHARER({
               const uint32_t before = *watched;
               OK(sleep(2));
               EXPECT(*watched == before, "a child sees what a thread of its parent's writes after "
                                          "the fork; does another CPU's TLB still allow that?");
           })),
           0);
}

TEST(threads_see_the_copy)
{
    watched = *map_pages(1);
    *watched = 1;
    OK(setaffinity(0, 1));
    const struct child child = SHARER();
    const int reader = OK(thread_create(keep_reading, NULL));
    OK(sleep(2));
    *watched = 2;
    EXPECT(reaches_state(reader, "sleeping", PROMPT_TICKS),
           "a thread does not see what another has written; does its TLB still have the old page?");
    STATUS(release(child), 0);
}

enum { FEW = 12 };

static void *write_word(void *word)
{
    for (int page = 0; page < FEW; page++)
        watched[page * WORDS + (int)word] = 1;
    return NULL;
}

// Two processes, of two threads each, write a word of their own in the same pages.
TEST(writers_at_once)
{
    page_t *pages = map_pages(PAGES);
    int gate;

    fill(pages, PAGES / 4, 1);
    watched = *pages;
    const int pid = fork_cheaply(&gate), first = pid ? 1 : 3;
    if (pid)
        OK(sem_up(gate));
    const int thread = OK(thread_create(write_word, (void *)(first + 1)));
    write_word((void *)first);
    OK(thread_join(thread, NULL));

    for (int page = 0; page < FEW; page++)
        for (int word = 1; word <= 4; word++)
            EXPECT(pages[page][word] == (word == first || word == first + 1),
                   "the %s %s; may the old page be used after its reference is dropped?",
                   pid ? "parent" : "child",
                   pages[page][word] ? "sees the other's write" : "has lost a write of its own");
    expect(pid ? "the parent" : "the child", pages, FEW, 1);
    if (pid == 0)
        exit();
    STATUS(reap(pid), 0);
}

int main(int argc, char **argv)
{
    return run_tests(argc, argv);
}
