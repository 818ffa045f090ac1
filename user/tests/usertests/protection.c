// What a program may not do, and what it may not make the kernel do.
#include "test.h"

#define KERNEL ((void *)0x80100000)
// NOLINTNEXTLINE(bugprone-macro-parentheses): the code must be a plain string
#define STATUS_OF(code) reap(CHILD(__asm__ volatile(code : : : "eax", "ecx", "edx")))
#define DIES_OF(signal, code) EQUAL(STATUS_OF(code), STATUS_SIGNALLED + (signal))
#define DIES(code) DIES_OF(SIGSEGV, code)

TEST(fault_null_pointer)
{
    DIES("mov 0, %%eax");
    DIES("xor %%eax, %%eax; call *%%eax");
}

TEST(fault_write_to_code)
{
    DIES("1: movb $0x90, 1b");
}

TEST(fault_kernel_addresses)
{
    DIES("mov 0x80000000, %%eax");
    DIES("mov %%eax, 0x80100000");
    DIES("mov 0xf0003000, %%eax");
    DIES("mov 0xfffffffc, %%eax");
}

TEST(fault_io_ports)
{
    DIES("mov $0x3f8, %%dx; in %%dx, %%al");
    DIES("out %%al, $0xf4");
}

TEST(fault_instructions)
{
    DIES("cli");
    DIES("hlt");
    DIES("mov %%cr3, %%eax");
    DIES_OF(SIGILL, "ud2");
    DIES("int3");
    DIES("int $14");
    DIES("int $48");
    DIES("int $0x80");
    DIES("sysenter");
    DIES_OF(SIGFPE, "xor %%ecx, %%ecx; div %%ecx");
}

TEST(fault_segments)
{
    DIES("mov $0x10, %%ax; mov %%ax, %%ds");
    DIES("mov $0x28, %%ax; mov %%ax, %%gs");
    DIES("mov %%fs:0, %%eax"); // the kernel finds its struct cpu so
    DIES("movl $0, %%fs:4");
    DIES("ljmp $0x38, $0");
    DIES("ljmp $0x08, $0");
}

// A processor starts with a local descriptor table at address 0, which is the user's memory.
TEST(fault_forged_descriptor)
{
    DIES("jmp 2f; .balign 8; 1: .long 0x0000ffff, 0x00cff300;" // a data segment for ring 3
         "2: mov $1b + 7, %%eax; mov %%ax, %%fs");
}

TEST(fault_odd_flags)
{
    DIES_OF(SIGTRAP, "pushf; orl $0x100, (%%esp); popf; int $0x40; nop"); // single step
    DIES("pushf; orl $0x4000, (%%esp); popf; int $0x40; iret");           // nested task
}

TEST(odd_state_survives_call)
{
    static struct sysinfo info;
    int result, flags;

    // Null segments, and the direction, nested-task and alignment-check flags.
    __asm__ volatile("push %%ds; push %%es; push %%fs; push %%gs; pushf; push %2; push $0;"
                     "xor %%ecx, %%ecx; mov %%cx, %%ds; mov %%cx, %%es; mov %%cx, %%fs;"
                     "mov %%cx, %%gs; pushf; orl $0x44400, (%%esp); popf;"
                     "int $0x40; pushf; pop %%edx; add $8, %%esp;"
                     "popf; pop %%gs; pop %%fs; pop %%es; pop %%ds"
                     : "=a"(result), "=d"(flags)
                     : "i"(&info), "0"(70)
                     : "ecx", "memory");
    EQUAL(result, 0);
    EQUAL(flags & 0x44400, 0x44400);
    CHECK(strcmp(info.policy, system_info().policy) == 0);
}

// The kernel takes a short cut if all four hold what a program starts with.
TEST(call_keeps_segments)
{
    enum { SLEEP = 13 };
    static const uint16_t odd[4] = {0x21, 0x22, 0, 0x1b}; // data twice, none, and code
    uint16_t usual[4], wanted[4], found[4];

    __asm__("mov %%ds, %0; mov %%es, %1; mov %%fs, %2; mov %%gs, %3"
            : "=m"(usual[0]), "=m"(usual[1]), "=m"(usual[2]), "=m"(usual[3]));
    for (int which = 0; which < 1 << 4; which++) {
        int number = SLEEP;

        for (int i = 0; i < 4; i++)
            wanted[i] = which >> i & 1 ? odd[i] : usual[i];
        __asm__ volatile("mov (%1), %%ds; mov 2(%1), %%es; mov 4(%1), %%fs; mov 6(%1), %%gs;"
                         "push $1; push $0; int $0x40; add $8, %%esp;"
                         "mov %%ds, (%2); mov %%es, 2(%2); mov %%fs, 4(%2); mov %%gs, 6(%2);"
                         "mov (%3), %%ds; mov 2(%3), %%es; mov 4(%3), %%fs; mov 6(%3), %%gs"
                         : "+a"(number)
                         : "b"(wanted), "c"(found), "d"(usual)
                         : "memory");
        EQUAL(number, 0);
        for (int i = 0; i < 4; i++)
            EQUAL(found[i], wanted[i]);
    }
}

TEST(call_keeps_registers)
{
    int pid = 11, b = 1, c = 2, d = 3, si = 4, di = 5;

    __asm__ volatile("int $0x40" : "+a"(pid), "+b"(b), "+c"(c), "+d"(d), "+S"(si), "+D"(di));
    EQUAL(pid, getpid());
    CHECK(b == 1 && c == 2 && d == 3 && si == 4 && di == 5);
}

#define EACH_SSE_REGISTER(instruction) ".irp n, 0, 1, 2, 3, 4, 5, 6, 7; " instruction "; .endr"

static int read_keeping_sse(int fd, void *to, int size)
{
    uint8_t before[8 * 16], after[sizeof before];

    for (size_t i = 0; i < sizeof before; i++)
        before[i] = i + size;
    __asm__ volatile(EACH_SSE_REGISTER("movups 16 * \\n(%0), %%xmm\\n") : : "r"(before) : "memory");
    const int result = read(fd, to, size);
    __asm__ volatile(EACH_SSE_REGISTER("movups %%xmm\\n, 16 * \\n(%0)") : : "r"(after) : "memory");
    CHECK(memcmp(before, after, sizeof before) == 0);
    return result;
}

TEST(call_keeps_sse_registers)
{
    static _Alignas(PAGE_BYTES) uint8_t sent[2 * PAGE_BYTES], got[2 * PAGE_BYTES];
    int ends[2];

    OK(pipe(ends));
    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = 1 + i % 251;
    for (int size = 1; size < (int)sizeof got; size += 1 + size / 8) {
        EQUAL(write(ends[1], sent, size), size);
        EQUAL(read_keeping_sse(ends[0], got + 1, size), size);
        CHECK(memcmp(got + 1, sent, size) == 0 && got[size + 1] == 0);
    }

    OK(pipe(ends));
    EQUAL(write(ends[1], sent, PAGE_BYTES), PAGE_BYTES);
    OK(mprotect(got + PAGE_BYTES, PAGE_BYTES, PROT_READ));
    FAILS(read_keeping_sse(ends[0], got + PAGE_BYTES / 2, PAGE_BYTES), EFAULT); // halfway
}

static int call_with_stack(int number, uint32_t esp)
{
    __asm__ volatile("xchg %1, %%esp; int $0x40; xchg %1, %%esp" : "+a"(number), "+b"(esp));
    return number;
}

TEST(call_bad_numbers)
{
    static const int numbers[] = {0, -1, 1000, INT32_MAX, INT32_MIN};

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        FAILS(call_with_stack(numbers[i], 0), ENOSYS);
}

TEST(call_bad_stack)
{
    enum { WRITE = 16 };

    FAILS(call_with_stack(WRITE, 0), EFAULT);
    FAILS(call_with_stack(WRITE, 0x7ffffff8), EFAULT);
    FAILS(call_with_stack(WRITE, 0x80100000), EFAULT);
    FAILS(call_with_stack(WRITE, 0xfffffffc), EFAULT);
}

TEST(call_bad_pointers)
{
    void *const bad[] = {NULL, KERNEL, (void *)0x40000000, (void *)0xffffffff};
    int channel[2];

    put_file("f", "some text");
    const int fd = OK(open("f", O_RDWR)), console = OK(open("/console", O_WRONLY));
    OK(pipe(channel));
    send_byte(channel[1], 'p');
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        FAILS(read(fd, bad[i], 4), EFAULT);
        FAILS(write(fd, bad[i], 4), EFAULT);
        FAILS(read(channel[0], bad[i], 1), EFAULT);
        FAILS(write(channel[1], bad[i], 1), EFAULT);
        FAILS(write(console, bad[i], 1), EFAULT);
        FAILS(fstat(fd, bad[i]), EFAULT);
        FAILS(pipe(bad[i]), EFAULT);
        FAILS(poll(bad[i], 1, 0), EFAULT);
        FAILS(sysinfo(bad[i]), EFAULT);
        FAILS(diskinfo(bad[i]), EFAULT);
        FAILS(procinfo(0, bad[i]), EFAULT);
        FAILS(proclist(bad[i], 1), EFAULT);
        FAILS(clock_read(bad[i]), EFAULT);
    }
    CHECK(file_is("f", "some text"));
    EQUAL(receive_byte(channel[0]), 'p');
    EQUAL(dup(0), channel[1] + 1); // the failed pipes left no descriptors
}

TEST(call_bad_paths)
{
    sbrk(2 * PAGE_BYTES - (uintptr_t)sbrk(0) % PAGE_BYTES);
    char *const unended = sbrk(0) - 4, *const bad[] = {NULL, KERNEL, unended};
    char endless[MAXPATH + 1] = "";

    memset(unended, 'a', 4);
    put_file("f", "");
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        FAILS(open(bad[i], O_CREATE), EFAULT);
        FAILS(mkdir(bad[i]), EFAULT);
        FAILS(mknod(bad[i], 1, 1), EFAULT);
        FAILS(chdir(bad[i]), EFAULT);
        FAILS(unlink(bad[i]), EFAULT);
        FAILS(link("f", bad[i]), EFAULT);
        FAILS(rename("f", bad[i]), EFAULT);
        FAILS(exec(bad[i], (char *[]){NULL}), EFAULT);
    }
    FAILS(open(memset(endless, 'a', MAXPATH), O_CREATE), ENAMETOOLONG);
    FAILS(open("", O_CREATE), ENOENT);
}

TEST(call_bad_lengths)
{
    char *const last = sbrk(10);
    const int fd = OK(open("f", O_CREATE | O_RDWR));

    FAILS(write(fd, last, -1), EINVAL);
    FAILS(read(fd, last, INT32_MIN), EINVAL);
    FAILS(write(fd, last, 11), EFAULT);
    FAILS(write(fd, last, INT32_MAX), EFAULT);
    FAILS(write(fd, (void *)0x7ffffffe, 4), EFAULT);
    CHECK(file_is("f", ""));
}

TEST(call_read_into_code)
{
    put_file("f", "text");
    const int fd = OK(open("f", O_RDONLY));

    FAILS(read(fd, (void *)file_is, 4), EFAULT);
    EQUAL(receive_byte(fd), 't');
}

TEST(call_zero_bytes)
{
    int channel[2];

    OK(pipe(channel));
    EQUAL(read(channel[0], NULL, 0), 0);
    EQUAL(write(channel[1], NULL, 0), 0);
    EQUAL(read(OK(open("/console", O_RDONLY)), NULL, 0), 0);
}

TEST(call_bad_descriptors)
{
    const int bad[] = {-1, NOFILE - 2, NOFILE, INT32_MAX, INT32_MIN};
    struct stat st;

    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        FAILS(read(bad[i], &st, 1), EBADF);
        FAILS(write(bad[i], &st, 1), EBADF);
        FAILS(close(bad[i]), EBADF);
        FAILS(dup(bad[i]), EBADF);
        FAILS(dup2(bad[i], 9), EBADF);
        FAILS(fstat(bad[i], &st), EBADF);
        FAILS(lseek(bad[i], 0, FROM_START), EBADF);
        FAILS(sem_up(bad[i]), EBADF);
        FAILS(lock_release(bad[i]), EBADF);
    }
    FAILS(sem_down(0, 0), EBADF);
    FAILS(lock_acquire(OK(sem_create(1)), 0), EBADF);
    FAILS(read(OK(lock_create()), &st, 1), EBADF);
}
