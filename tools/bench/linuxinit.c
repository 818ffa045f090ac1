// The first process of the Linux that make bench boots: a shell for lines such as "osbench fork".
// Files are in RAM, until the line "ext4" moves to a disk that makes each call durable as Baton
// does.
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

static void move_to_ext4(void)
{
    load_modules();
    mount("none", "/dev", "devtmpfs", 0);
    while (open("/dev/sda", O_RDONLY) < 0) // the drive is probed in the background
        continue;
    if (mount("/dev/sda", "/disk", "ext4", MOUNT_SYNC | MOUNT_DIRSYNC) == 0) {
        sys(NR_chdir, (u32) "/disk", 0, 0);
        say("mounted\n");
    }
}

static void run(int argc, char **argv)
{
    for (;;) {
        char path[64] = "/", *row = 0;

        say("$ ");
        const int length = read(0, path + 1, sizeof path - 2); // a terminal gives whole lines
        for (int i = 1; i <= length; i++) {
            if (path[i] == ' ')
                row = &path[i + 1];
            if (path[i] == ' ' || path[i] == '\n')
                path[i] = 0;
        }
        if (same(path, "/ext4"))
            move_to_ext4();
        else
            bench(path, row);
    }
}
