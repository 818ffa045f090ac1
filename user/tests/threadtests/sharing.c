// What threads share, and what one may do to it in the middle of another's call.
#include "threadtests.h"

static int ends[2];
static volatile bool stop, revoked;
static char *volatile page;

static void *read_into(void *buffer)
{
    const int result = read(ends[0], buffer, 1);

    return (void *)(result < 0 ? -errno : result);
}

TEST(share_close_during_read)
{
    char byte = 0;

    OK(pipe(ends));
    const int reader = start_thread(read_into, &byte);
    await_sleep(reader, "pipe");
    OK(close(ends[0]));
    EQUAL(open("other", O_CREATE | O_RDWR), ends[0]);
    send_byte(ends[1], 'x');
    EQUAL(result_of(reader), 1);
    EQUAL(byte, 'x');
    FAILS(write(ends[1], "y", 1), EPIPE);
}

TEST(share_munmap_during_read)
{
    char *buffer = map_pages(1, MAP_PRIVATE);

    OK(pipe(ends));
    const int reader = start_thread(read_into, buffer);
    await_sleep(reader, "pipe");
    OK(munmap(buffer, PAGE_BYTES));
    send_byte(ends[1], 'x');
    EQUAL(result_of(reader), -EFAULT);
    EQUAL(receive_byte(ends[0]), 'x');
}

static void *enter_directory(void *unused)
{
    OK(chdir("d"));
    return (void *)OK(open("f", O_CREATE | O_WRONLY));
}

TEST(share_directory_and_descriptors)
{
    OK(mkdir("d"));
    EQUAL(write(result_of(start_thread(enter_directory, NULL)), "text", 4), 4);
    CHECK(file_is("f", "text"));
}

static void *append_bytes(void *fd)
{
    for (int i = 0; i < 20; i++)
        send_byte((int)fd, 'x');
    return NULL;
}

TEST(share_offset)
{
    const int fd = OK(open("f", O_CREATE | O_WRONLY)),
              other = start_thread(append_bytes, (void *)fd);

    append_bytes((void *)fd);
    result_of(other);
    EQUAL(lseek(fd, 0, FROM_END), 40);
}

static void *hold_lock(void *fd)
{
    OK(lock_acquire((int)fd, FOREVER));
    receive_byte(ends[0]);
    return NULL;
}

TEST(share_user_lock_outlives_close)
{
    OK(pipe(ends));
    for (int keep = 0; keep < 2; keep++) {
        const int fd = OK(lock_create()), holder = start_thread(hold_lock, (void *)fd);
        await_sleep(holder, "pipe");
        if (!keep)
            OK(close(fd));
        send_byte(ends[1], 0);
        result_of(holder);
        if (keep)
            OK(lock_acquire(fd, 0));
    }
}

static void *churn_heap(void *mark)
{
    for (int i = 0; i < 300; i++) {
        const size_t size = 1 + i * 37 % 900;
        char *block = malloc(size);
        memset(block, (int)mark, size);
        if (i % 16 == 0)
            CHECK(sbrk(i % 7) != (char *)-1);
        CHECK(block[0] == (int)mark && block[size - 1] == (int)mark);
        if (i % 3)
            free(block);
    }
    return NULL;
}

TEST(share_malloc)
{
    int threads[4];

    for (int i = 0; i < 4; i++)
        threads[i] = start_thread(churn_heap, (void *)(i + 1));
    for (int i = 0; i < 4; i++)
        result_of(threads[i]);
}

// The rest keep a page in another CPU's TLB, by a loop that never enters the kernel.

static void *keep_writing(void *unused)
{
    while (!stop) {
        const bool too_late = revoked;
        ++*(volatile int *)page;
        if (too_late)
            die(1, "a thread on another CPU still writes to the page");
    }
    return NULL;
}

static int start_writer(char *where)
{
    page = where;
    const int writer = start_thread(keep_writing, NULL);
    setaffinity(writer, 2); // these fail where there is one CPU, which does no harm
    setaffinity(0, 1);
    for (int round = 0; round < 3; round++)
        for (const int old = *(volatile int *)where; *(volatile int *)where == old;)
            yield();
    return writer;
}

// The next store must fault, however long its CPU takes to come to it.
static void await_crash(void)
{
    revoked = true;
    sleep_forever();
}

TEST(tlb_after_munmap)
{
    STATUS(reap(CHILD(start_writer(map_pages(1, MAP_PRIVATE)); munmap(page, PAGE_BYTES);
                      await_crash())),
           FAULTED);
}

TEST(tlb_after_mprotect)
{
    STATUS(reap(CHILD(start_writer(map_pages(1, MAP_PRIVATE));
                      mprotect(page, PAGE_BYTES, PROT_READ); await_crash())),
           FAULTED);
}

TEST(tlb_after_sbrk)
{
    STATUS(reap(CHILD(start_writer(sbrk(2 * PAGE_BYTES) + PAGE_BYTES); sbrk(-2 * PAGE_BYTES);
                      await_crash())),
           FAULTED);
}

TEST(tlb_after_fork)
{
    const int writer = start_writer(map_pages(1, MAP_PRIVATE));

    for (int round = 0; round < 3; round++) {
        STATUS(reap(CHILD({
                   const int before = *(volatile int *)page;
                   sleep(2);
                   EQUAL(*(volatile int *)page, before);
               })),
               0);
    }
    stop = true;
    result_of(writer);
}

static void *await_change(void *unused)
{
    while (!*(volatile int *)page)
        continue;
    return NULL;
}

TEST(tlb_after_copy_on_write)
{
    *(page = map_pages(1, MAP_PRIVATE)) = 0;
    const int child = CHILD(sleep_forever()), reader = start_thread(await_change, NULL);

    setaffinity(reader, 2);
    setaffinity(0, 1);
    sleep(3);
    *page = 1;
    result_of(reader);
    finish_off(child);
}

static void *keep_reading(void *unused)
{
    while (!stop)
        (void)*(volatile char *)page;
    return NULL;
}

TEST(share_fixed_mapping_leaves_no_hole)
{
    const int fd = OK(open("f", O_CREATE | O_RDWR));

    OK(ftruncate(fd, PAGE_BYTES));
    page = map_pages(1, MAP_PRIVATE);
    const int reader = start_thread(keep_reading, NULL);
    for (int i = 0; i < 8; i++) {
        CHECK(mmap(page, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd, 0) ==
              page);
        ++*page;
    }
    stop = true;
    result_of(reader);
    EQUAL(*page, 8);
}
