// Tests for the paging lab.
#include "labtest.h"
#include "pages.h"

#define NEXT(pid, from, info) NEW_CALL(44, pid, from, info)
#define USE(start, count, use) NEW_CALL(45, start, count, use)
#define TOP 0x80000000u

enum { PAGE = PAGE_BYTES, TABLE = 1024 * PAGE, AREA = 0x40000000, RESERVE_PAGES = 64 };
enum { READ = PTE_ACCESSED, WRITTEN = PTE_ACCESSED | PTE_DIRTY };

// It touches nothing, so no page is present yet.
static volatile char *map_at(uint32_t address, int pages, int sharing)
{
    void *start = mmap((void *)address, pages * PAGE, PROT_READ | PROT_WRITE,
                       sharing | MAP_FIXED | MAP_ANONYMOUS, -1, 0);

    CHECK(start != MAP_FAILED);
    return start;
}

static void run_on(int cpu)
{
    OK(setaffinity(thread_id(), 1 << cpu));
}

// ---- page_next

static struct page_info expect_next(int pid, uint32_t from, uint32_t wanted)
{
    struct page_info info = {0};
    const int result = NEXT(pid, from, &info);

    EXPECT(result == 1 && info.address == wanted,
           "from %08x, page_next should give 1 and the page at %08x, but gave %d and %08x; "
           "check the two indexes, and the present bit at both levels",
           from, wanted, result, info.address);
    return info;
}

static void expect_none(int pid, uint32_t from, const char *why)
{
    struct page_info info = {1, 2, 3};
    const int result = NEXT(pid, from, &info);

    EXPECT(result == 0 && info.address == 1,
           "%s, so page_next should give 0 and leave *info alone, but gave %d and %08x", why,
           result, info.address);
}

TEST(walk_finds_each_page)
{
    // The edges of page tables, with none, one and many missing tables between.
    static const uint32_t places[] = {
        AREA,
        AREA + PAGE,
        AREA + 5 * PAGE,
        AREA + TABLE - PAGE,
        AREA + TABLE,
        AREA + 3 * TABLE,
        AREA + 100 * TABLE + 7 * PAGE,
    };
    uint32_t from = AREA - TABLE - 3 * PAGE;

    map_at(AREA, 101 * 1024, MAP_PRIVATE);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        *(volatile char *)places[i] = 1;
    for (size_t i = 0; i < COUNT_OF(places); from = places[i++] + PAGE) {
        expect_next(0, from, places[i]);
        expect_next(getpid(), places[i] + PAGE - 1, places[i]);
    }
    expect_next(0, AREA + 2 * TABLE + 5 * PAGE, AREA + 3 * TABLE);
    expect_next(0, AREA + 3 * TABLE - PAGE, AREA + 3 * TABLE);

    OK(mprotect((void *)(AREA + PAGE), PAGE, PROT_NONE)); // not present, though not 0
    expect_next(0, AREA + PAGE, AREA + 5 * PAGE);
    expect_next(0, TOP - 1, TOP - PAGE);
    expect_none(0, TOP, "0x80000000 is the kernel's");
    expect_none(0, UINT32_MAX, "0xffffffff is the kernel's");

    const uint64_t before = now_us();
    expect_next(0, AREA / 16, AREA);
    const uint32_t took = now_us() - before;
    EXPECT(took < 2000,
           "crossing 240 missing page tables took %u us, not under 2000; "
           "skip each in one step",
           took);
}

static void expect_flags(uint32_t address, uint32_t wanted, const char *page)
{
    const uint32_t flags = expect_next(0, address, address).flags;

    EXPECT(flags == wanted, "%s should have the flags %x, but has %x; give the entry's low 12 bits",
           page, wanted, flags);
}

TEST(walk_gives_frames_and_flags)
{
    volatile char *own = map_at(AREA, 1, MAP_PRIVATE),
                  *shared = map_at(AREA + TABLE, 1, MAP_SHARED);

    *own = *shared = 1;
    expect_flags(AREA, PTE_PRESENT | PTE_USER | PTE_WRITABLE | WRITTEN, "a page that was written");
    OK(mprotect((void *)own, PAGE, PROT_READ));
    expect_flags(AREA, PTE_PRESENT | PTE_USER | WRITTEN, "that page, made read-only,");
    OK(mprotect((void *)own, PAGE, PROT_READ | PROT_WRITE));

    const int child = CHILD(*own = *shared = 2; sleep_forever());
    await_sleep(child, "timer");
    for (uint32_t at = AREA; at <= AREA + TABLE; at += TABLE) {
        const uint32_t ours = expect_next(0, at, at).physical;
        const uint32_t theirs = expect_next(child, at, at).physical;
        EXPECT(ours % PAGE == 0 && ours / PAGE > 256 && ours / PAGE < 8192 * 64,
               "%08x is no physical address of a page; take the entry's top 20 bits", ours);
        EXPECT(
            (ours == theirs) == (at != AREA),
            "parent and child have a %s page at %08x and %08x; are you walking the child's table?",
            at == AREA ? "private" : "shared", ours, theirs);
    }
    OK(kill(child));
    await_sleep(child, "zombie");
    expect_none(child, 0, "a zombie has no pages");
    reap(child);

    struct page_info *fresh = (void *)map_at(AREA + 2 * TABLE, 1, MAP_SHARED);
    EXPECT(NEXT(0, AREA, fresh) == 1 && fresh->address == AREA,
           "page_next could not store into a page that was not present; copy with no lock held");
    REFUSED(NEXT(child, 0, fresh), ESRCH, "that process has gone");
    REFUSED(NEXT(-1, 0, fresh), ESRCH, "no process has pid -1");
    REFUSED(NEXT(0, 0, NULL), EFAULT, "info is NULL");
    REFUSED(NEXT(0, 0, (char *)fresh + PAGE - 11), EFAULT, "the last byte of *info is not mapped");
}

// Runs the student's program, and returns its status.
static int run_pagetable(char *argument, char *text, int size)
{
    const int status = reap(CHILD({
        OK(dup2(OK(open("output", O_WRONLY | O_CREATE | O_TRUNC)), 1));
        exec("/pagetable", (char *[]){"pagetable", argument, NULL});
        EXPECT(false, "cannot run /pagetable; write user/pagetable.c");
    }));
    const int fd = OK(open("output", O_RDONLY));

    text[OK(read(fd, text, size - 1))] = '\0';
    OK(close(fd));
    return status;
}

static const char *expect_line(const char *text, const char *wanted)
{
    const char *end = strchr(text, '\n');

    EXPECT(end && end == text + strlen(wanted) && strncmp(text, wanted, end - text) == 0,
           "pagetable's next line should be \"%s\", but is \"%.*s\"", wanted,
           end ? (int)(end - text) : 40, text);
    return end + 1;
}

TEST(walk_is_printed)
{
    static char text[16384];
    char line[64];
    struct page_info page = {0};
    const int child = CHILD({
        volatile char *pages = map_at(AREA + TABLE - PAGE, 3, MAP_PRIVATE);
        pages[0] = pages[PAGE] = pages[2 * PAGE] = 1;
        call_by_number(45, (uint32_t)pages, 2, (uint32_t)line); // if it exists, flags will differ
        (void)pages[0];
        sleep_forever();
    });

    await_sleep(child, "timer");
    format_into(line, sizeof line, "%d", child);
    int status = run_pagetable(line, text, sizeof text);
    const char *rest = text;
    for (uint32_t at = 0; OK(NEXT(child, at, &page)); at = page.address + PAGE) {
        format_into(line, sizeof line, "table %u", page.address / TABLE);
        if (at == 0 || (at - PAGE) / TABLE != page.address / TABLE)
            rest = expect_line(rest, line);
        format_into(line, sizeof line, "  %08x -> %08x %c%c%c", page.address, page.physical,
                    "-w"[!!(page.flags & PTE_WRITABLE)], "-a"[!!(page.flags & PTE_ACCESSED)],
                    "-d"[!!(page.flags & PTE_DIRTY)]);
        rest = expect_line(rest, line);
    }
    EXPECT(rest != text && !*rest && status == 0,
           "pagetable should end here with status 0, but printed \"%.40s\" and gave %d", rest,
           status);
    status = run_pagetable("0", text, sizeof text);
    EXPECT(status == 0 && *text, "pagetable 0 should print its own pages, but gave %d", status);
    status = run_pagetable("99999", text, sizeof text);
    EXPECT(status == 1, "for a missing process pagetable should exit with 1, not %d", status);
    status = run_pagetable(NULL, text, sizeof text);
    EXPECT(status == 2, "with no argument pagetable should exit with 2, not %d", status);
}

// One CPU walks the tables of processes that are changing them, and exiting, on the other.
TEST(walk_while_pages_go)
{
    struct page_info info = {0};

    run_on(0);
    for (int round = 0; round < 6; round++) {
        const int child = CHILD({
            run_on(1);
            for (int i = 0; i < 4; i++) // each mapping replaces the last
                for (int table = 0; map_at(AREA + table * TABLE, 1, MAP_PRIVATE), table < 8;
                     table++)
                    *(volatile char *)(AREA + table * TABLE) = 1;
        });
        for (int i = 0; !is_in_state(child, "zombie"); i++) {
            if (OK(NEXT(child, AREA + i % 8 * TABLE, &info)))
                EXPECT(info.address % TABLE == 0 || info.address >= PID_PAGE,
                       "page_next found %08x, which was never mapped; hold the locks as you walk",
                       info.address);
        }
        ENDS(child, 0, "the process that was being walked");
    }
}

// ---- page_use

static void expect_use(volatile char *start, int count, const uint8_t wanted[], const char *when)
{
    uint8_t use[PAGE_USE_MAX + 1];

    memset(use, 0xff, sizeof use);
    const int result = USE(start, count, use);
    EXPECT(result == 0, "page_use of %d pages should give 0, but gave %d with errno %d", count,
           result, errno);
    for (int i = 0; wanted && i < count; i++)
        EXPECT(
            use[i] == wanted[i],
            "%s, use[%d] should be %x, but is %x; are the bits cleared, and gone from every TLB?",
            when, i, wanted[i], use[i]);
    EXPECT(use[count] == 0xff, "page_use stored more than the %d bytes asked for", count);
}

TEST(use_tells_reads_from_writes)
{
    static const int sizes[] = {1, 2, 7, PAGE_USE_MAX};
    volatile char *pages = map_at(AREA + TABLE - 4 * PAGE, PAGE_USE_MAX + 2, MAP_PRIVATE) + PAGE;

    for (size_t size = 0; size < COUNT_OF(sizes); size++) {
        const int count = sizes[size];
        uint8_t wanted[PAGE_USE_MAX];
        for (int i = -1; i <= count; i++)
            pages[i * PAGE] = 1;
        expect_use(pages, count, memset(wanted, WRITTEN, count), "after a write to each page");
        for (int round = 0; round < 4; round++) {
            for (int i = 0; i < count; i++) {
                wanted[i] = (uint8_t[]){WRITTEN, READ, 0}[(i + round) % 3];
                if (wanted[i] == WRITTEN)
                    pages[i * PAGE] = 1;
                else if (wanted[i] == READ)
                    EXPECT(pages[i * PAGE] == 1, "page_use lost page %d; clear only two bits", i);
            }
            expect_use(pages, count, wanted, "after some reads and writes");
        }
        expect_use(pages - PAGE, 1, (uint8_t[]){WRITTEN}, "for the page before the range");
        expect_use(pages + count * PAGE, 1, (uint8_t[]){WRITTEN}, "for the page after the range");
    }
}

TEST(use_passes_over_absent_pages)
{
    volatile char *pages = map_at(AREA, 3, MAP_PRIVATE);
    uint8_t *fresh = (uint8_t *)map_at(AREA + TABLE, 1, MAP_SHARED);

    pages[0] = pages[2 * PAGE] = 1;
    OK(mprotect((void *)pages, PAGE, PROT_NONE));
    const uint32_t before = system_info().free_pages;
    expect_use(pages - PAGE, 5, (uint8_t[]){0, 0, 0, WRITTEN, 0}, "with only page 3 present");
    EXPECT(system_info().free_pages == before, "page_use took memory; it must add no page table");
    OK(mprotect((void *)pages, PAGE, PROT_READ));
    (void)pages[0];
    expect_use(pages, 1, (uint8_t[]){WRITTEN}, "for a page that was absent at the last call");

    pages[2 * PAGE] = 1;
    EXPECT(USE(pages + 2 * PAGE, 1, fresh) == 0 && *fresh == WRITTEN,
           "page_use could not store into a page that was not present; copy with no lock held");
}

TEST(use_refuses_and_loses_nothing)
{
    volatile char *pages = map_at(AREA, 2, MAP_PRIVATE),
                  *last = map_at(AREA + TABLE, 1, MAP_PRIVATE);
    uint8_t use[PAGE_USE_MAX + 1];

    pages[0] = pages[PAGE] = 1;
    REFUSED(USE(pages + 1, 1, use), EINVAL, "start is not the start of a page");
    REFUSED(USE(pages, 0, use), EINVAL, "the count is 0");
    REFUSED(USE(pages, -1, use), EINVAL, "the count is negative");
    REFUSED(USE(pages, PAGE_USE_MAX + 1, use), EINVAL, "the count is above PAGE_USE_MAX");
    REFUSED(USE(TOP - PAGE, 2, use), EINVAL, "the second page is the kernel's");
    REFUSED(USE(-PAGE, 2, use), EINVAL, "the range wraps around");
    REFUSED(USE(pages, 2, NULL), EFAULT, "use is NULL");
    REFUSED(USE(pages, 2, last + PAGE - 1), EFAULT, "the last byte of use is not mapped");
    expect_use(pages, 2, (uint8_t[]){WRITTEN, WRITTEN}, "after calls that failed");
    expect_use((char *)TOP - PAGE, 1, NULL, "");
}

static _Atomic int asked, done;

// It makes no system call, so its CPU's TLB keeps the page unless the other CPU says otherwise.
static void *write_when_asked(void *page)
{
    run_on(1);
    for (; asked >= 0; burn()) {
        const int request = asked;
        if (request > done) {
            *(volatile char *)page = 1;
            done = request;
        }
    }
    return NULL;
}

TEST(use_sees_another_cpu)
{
    volatile char *page = map_at(AREA, 1, MAP_PRIVATE);
    const int writer = OK(thread_create(write_when_asked, (void *)page));

    run_on(0);
    while (asked < 8) {
        for (asked++; done < asked;)
            burn();
        expect_use(page, 1, (uint8_t[]){WRITTEN}, "after a write on another CPU");
    }
    asked = -1;
    OK(thread_join(writer, NULL));
}

// Each thread has its own pages and pattern, and makes and frees the table that another looks at.
static void *use_own_pages(void *argument)
{
    const int me = (int)argument;
    volatile char *pages = map_at(AREA + me * TABLE, 3, MAP_PRIVATE);
    uint8_t wanted[3] = {0};

    run_on(me % 2);
    wanted[me] = WRITTEN;
    for (int round = 0; round < 30; round++) {
        pages[me * PAGE] = 1;
        expect_use(pages, 3, wanted, "with three threads calling at once");
        *map_at(AREA + (4 + me) * TABLE, 1, MAP_PRIVATE) = 1;
        expect_use((char *)AREA + (4 + (me + 1) % 3) * TABLE, 1, NULL, "");
        expect_next(0, (uint32_t)pages, (uint32_t)&pages[me * PAGE]);
    }
    return NULL;
}

TEST(use_from_threads)
{
    const int first = OK(thread_create(use_own_pages, (void *)1));
    const int second = OK(thread_create(use_own_pages, (void *)2));

    use_own_pages(0);
    OK(thread_join(first, NULL));
    OK(thread_join(second, NULL));
}

// ---- The pid page

static void expect_pid(const char *who)
{
    struct regioninfo region;

    EXPECT(regioninfo(0, (void *)PID_PAGE, &region) == 1 && region.start == PID_PAGE &&
               region.end == PID_PAGE + PAGE && region.pages[0] != PAGE_IS_ABSENT,
           "%s should have one page at PID_PAGE, present before it is touched; see pmap", who);
    EXPECT(quick_getpid() == getpid(),
           "%s has pid %d, but its page says %d; give each process "
           "a new page, with its process_id",
           who, getpid(), quick_getpid());
    for (const char *byte = (char *)PID_PAGE + 4; byte < (char *)PID_PAGE + PAGE; byte++)
        EXPECT(!*byte, "%s can read old data at %p; zero the page", who, byte);
}

static void *exec_self(void *unused)
{
    exec("/pagingtest", (char *[]){"pagingtest", "--pid", NULL});
    return NULL;
}

static void *as_thread(void *unused)
{
    expect_pid("a second thread");
    ENDS_WITHIN(100, CHILD(expect_pid("a thread's child")), 0, "a thread's child");
    return exec_self(NULL);
}

TEST(pid_follows_fork_and_exec)
{
    memset(sbrk(256 * PAGE), 0xff, 256 * PAGE); // so that free pages are not zero by luck
    sbrk(-256 * PAGE);
    expect_pid("a child");
    const int child = CHILD({
        ENDS_WITHIN(100, CHILD(expect_pid("a grandchild")), 0, "a grandchild");
        expect_pid("a process that has forked");
        OK(thread_join(OK(thread_create(as_thread, NULL)), NULL));
        EXPECT(false, "exec from a second thread failed");
    });
    ENDS_WITHIN(300, child, 0, "a process whose second thread called exec");

    OK(munmap((void *)PID_PAGE, PAGE));
    ENDS_WITHIN(100, CHILD(expect_pid("the child of a process without one")), 0, "that child");
}

TEST(pid_is_read_only)
{
    expect_pid("a child");
    REFUSED(mprotect((void *)PID_PAGE, PAGE, PROT_READ | PROT_WRITE), EACCES,
            "mprotect may never make the pid page writable");
    REFUSED(sysinfo((void *)PID_PAGE), EFAULT, "sysinfo cannot store into the pid page");
    EXPECT(reap(CHILD(*(volatile int *)PID_PAGE = 1)) == FAULTED,
           "a store into the pid page should kill the process; give its region only PROT_READ");
}

// Takes memory until so many pages are left above the reserve, for each number that it is sent.
static void hog(int requests, int replies)
{
    for (char left; read(requests, &left, 1) == 1; send_byte(replies, 0))
        for (int spare; (spare = system_info().free_pages - RESERVE_PAGES - left) != 0;)
            sbrk((spare > 64 ? spare / 2 : spare > 0 ? 1 : -1) * PAGE);
}

static void leave_pages(int pages, const int requests[2], const int replies[2])
{
    send_byte(requests[1], pages);
    receive_byte(replies[0]);
}

// Memory runs out at each step of fork in turn, and then of exec.
TEST(pid_when_memory_is_short)
{
    int requests[2], replies[2], child = -1;

    expect_pid("a child");
    OK(pipe(requests));
    OK(pipe(replies));
    CHILD(hog(requests[0], replies[1]));
    leave_pages(100, requests, replies);
    for (int left = 2; child < 0; left++) {
        leave_pages(left, requests, replies);
        if ((child = fork()) < 0)
            REFUSED(child, ENOMEM, "fork has too little memory");
    }
    if (child == 0) {
        expect_pid("a child that was forked with no memory to spare");
        for (int left = 2;; left++) {
            leave_pages(left, requests, replies);
            exec_self(NULL);
            REFUSED(-1, ENOMEM, "exec has too little memory");
        }
    }
    ENDS_WITHIN(500, child, 0, "the child");
}

int main(int argc, char **argv)
{
    if (argc != 2 || strcmp(argv[1], "--pid") != 0)
        return run_tests(argc, argv);
    expect_pid("a process that has called exec");
    return 0;
}
