// The first process of the Linux that make bench boots. It runs the benchmarks in RAM, and then
// the rows that write once more, on an ext4 disk that makes each call durable as Baton does.
#include "rawsys.h"

enum { NR_chdir = 12, NR_mount = 21, NR_mkdir = 39, NR_finit_module = 350 };
enum { MOUNT_SYNC = 16, MOUNT_DIRSYNC = 128 };

static int mount(const char *device, const char *folder, const char *type, u32 flags)
{
    int result = NR_mount;

    sys(NR_mkdir, (u32)folder, 0755, 0);
    __asm__ volatile("int $0x80"
                     : "+a"(result)
                     : "b"(device), "c"(folder), "d"(type), "S"(flags), "D"(0)
                     : "memory");
    return result;
}

static void bench(char *program, char *row)
{
    if (fork() == 0) {
        exec(program, (char *[]){program, row, 0});
        exit();
    }
    wait();
}

// The modules are /a, /b and so on, each after those that it needs.
static void load_modules(void)
{
    char path[] = "/a";

    for (int fd; (fd = open(path, O_RDONLY)) >= 0; path[1]++) {
        sys(NR_finit_module, fd, (u32) "", 0);
        close(fd);
    }
}

static void bench_all(void)
{
    bench("/osbench", 0);
    bench("/parbench", 0);
    bench("/threadbench", 0);

    say("on ext4\n");
    load_modules();
    mount("none", "/dev", "devtmpfs", 0);
    while (open("/dev/sda", O_RDONLY) < 0) // the drive is probed in the background
        continue;
    if (mount("/dev/sda", "/disk", "ext4", MOUNT_SYNC | MOUNT_DIRSYNC) == 0) {
        sys(NR_chdir, (u32) "/disk", 0, 0);
        bench("/osbench", "create");
        bench("/osbench", "write-64k");
    }
}

// Any arguments are pairs of a program and a row, and then only those run.
static void run(int argc, char **argv)
{
    if (argc == 1)
        bench_all();
    for (int i = 1; i + 1 < argc; i += 2)
        bench(argv[i], argv[i + 1]);
    say("all done\n");
}
