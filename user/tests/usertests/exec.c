// exec, with good programs and bad.
#include "abi/elf.h"
#include "test.h"

static int run_into(const char *out, const char *path, char *const argv[])
{
    return reap(
        CHILD(OK(dup2(OK(open(out, O_CREATE | O_WRONLY | O_TRUNC)), 1)); OK(exec(path, argv))));
}

TEST(exec_passes_arguments)
{
    EQUAL(run_into("out", "/echo", (char *[]){"echo", "two words", "", "x", NULL}), 0);
    CHECK(file_is("out", "two words  x\n"));
    EQUAL(run_into("out", "/false", (char *[]){NULL}), 1);
}

TEST(exec_argument_limit)
{
    static char *argv[MAXARG + 2], big[MAXARGBYTES];
    struct stat st;

    for (int i = 0; i < 100; i++)
        argv[i] = "a";
    EQUAL(run_into("out", "/echo", argv), 0);
    OK(stat("out", &st));
    EQUAL(st.size, 2 * 99);

    memset(big, 'b', MAXARGBYTES - 3); // with "a" and two NULs, it just fits
    EQUAL(run_into("out", "/echo", (char *[]){"a", big, NULL}), 0);
    FAILS(exec("/echo", (char *[]){"ab", big, NULL}), E2BIG);
    for (int i = 0; i <= MAXARG; i++)
        argv[i] = "";
    FAILS(exec("/echo", argv), E2BIG);
}

TEST(exec_refusals)
{
    char *argv[] = {"x", NULL};

    put_file("text", "hello\n");
    put_file("empty", "");
    FAILS(exec("missing", argv), ENOENT);
    FAILS(exec(".", argv), EISDIR);
    FAILS(exec("/console", argv), ENOEXEC);
    FAILS(exec("text", argv), ENOEXEC);
    FAILS(exec("empty", argv), ENOEXEC);
    FAILS(exec("/echo", (char **)0x80000000), EFAULT);
    FAILS(exec("/echo", (char *[]){"echo", (char *)0x80100000, NULL}), EFAULT);
}

// As classic binaries are: one writable segment at address 0, at an unaligned offset.
static const struct tiny {
    struct elf_header header;
    struct elf_segment segment;
    uint8_t code[20];
} tiny = {
    .header = {.magic = ELF_MAGIC,
               .word_size = ELF_CLASS_32,
               .byte_order = ELF_LITTLE_ENDIAN,
               .type = ELF_EXECUTABLE,
               .machine = ELF_MACHINE_386,
               .version = 1,
               .segments_offset = offsetof(struct tiny, segment),
               .header_size = sizeof(struct elf_header),
               .segment_size = sizeof(struct elf_segment),
               .segment_count = 1},
    .segment = {.type = SEGMENT_LOAD,
                .offset = offsetof(struct tiny, code),
                .file_size = 20,
                .memory_size = 5000,
                .flags = 7},
    // incb 0; mov $64, %eax; int $0x40: writes to itself, and calls exit_with(argc)
    .code = {0xfe, 0x05, 0, 0, 0, 0, 0xb8, 64, 0, 0, 0, 0xcd, 0x40},
};

static void save(const struct tiny *program, size_t size)
{
    const int fd = OK(open("tiny", O_CREATE | O_WRONLY | O_TRUNC));

    EQUAL(write(fd, program, size), size);
    OK(close(fd));
}

TEST(exec_classic_binary)
{
    save(&tiny, sizeof tiny);
    for (int again = 0; again < 2; again++) // its write to itself must not last
        EQUAL(run_into("out", "tiny", (char *[]){"a", "b", "c", NULL}), 3);
}

TEST(exec_sees_changed_file)
{
    struct tiny changed = tiny;

    save(&tiny, sizeof tiny);
    EQUAL(run_into("out", "tiny", (char *[]){"a", NULL}), 1);
    changed.code[7] = 2; // the classic exit
    EQUAL(write(OK(open("tiny", O_WRONLY)), &changed, sizeof changed), sizeof changed);
    EQUAL(run_into("out", "tiny", (char *[]){"a", NULL}), 0);
    OK(unlink("tiny"));
    put_file("tiny", "text");
    FAILS(exec("tiny", (char *[]){NULL}), ENOEXEC);
}

#define REFUSED(change, error)                        \
    do {                                              \
        struct tiny bad = tiny;                       \
        bad.change;                                   \
        save(&bad, sizeof bad);                       \
        FAILS(exec("tiny", (char *[]){NULL}), error); \
    } while (0)

TEST(exec_malformed_elf)
{
    REFUSED(header.word_size = 2, ENOEXEC);
    REFUSED(header.machine = 62, ENOEXEC);
    REFUSED(header.segment_count = 0, ENOEXEC);
    REFUSED(header.segment_count = 0xffff, ENOEXEC);
    REFUSED(header.segments_offset = 0xfffffff0, ENOEXEC);
    REFUSED(header.entry = 0x80100000, ENOEXEC);
    REFUSED(segment.type = SEGMENT_INTERPRETER, ENOEXEC);
    REFUSED(segment.address = 0x80000000, ENOEXEC);
    REFUSED(segment.address = 0xfffff000, ENOEXEC);
    REFUSED(segment.offset = 0xfffffff8, ENOEXEC);
    REFUSED(segment.file_size = 21, ENOEXEC);
    REFUSED(segment.memory_size = 4, ENOEXEC);
    REFUSED(segment.memory_size = 0xffffffff, ENOEXEC);
    REFUSED(segment.memory_size = 0x7f000000, ENOMEM);
    for (size_t size = 1; size < sizeof tiny; size += 17) {
        save(&tiny, size);
        FAILS(exec("tiny", (char *[]){NULL}), ENOEXEC);
    }
}
