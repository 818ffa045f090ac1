// Files, directories and mappings. It leaves nothing behind.
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "show.h"

static void descriptors(void)
{
    char text[8] = "";
    struct stat st;
    const int fd = open("a", O_CREAT | O_EXCL | O_RDWR, 0600);

    SHOW(open("a", O_CREAT | O_EXCL | O_RDWR, 0600));
    SHOW(open("missing", O_RDONLY));
    SHOW(open("a/b", O_RDONLY));
    SHOW(open(".", O_WRONLY));
    SHOW(write(fd, "abcdef", 6));
    SHOW(lseek(fd, -2, SEEK_END));
    SHOW(read(fd, text, 7) == 2 && strcmp(text, "ef") == 0);
    SHOW(lseek(fd, -9, SEEK_CUR));
    SHOW(lseek(fd, 9000, SEEK_SET) + write(fd, "z", 1));
    SHOW(fstat(fd, &st) ? -1 : st.st_size);
    SHOW(ftruncate(fd, 3) + fsync(fd));
    SHOW(stat("a", &st) ? -1 : S_ISREG(st.st_mode) ? st.st_size : 0);
    SHOW(ftruncate(fd, -1));
    SHOW(isatty(fd) ? 0 : -1);
    SHOW(close(fd));
    SHOW(close(fd));
    SHOW(read(fd, text, 1));
}

static void streams(void)
{
    char line[40];
    double number;
    FILE *file = fopen("a", "a+");

    fprintf(file, "\n%.3f %lld %zu\n", 2.0 / 3, 1LL << 40, (size_t)7);
    rewind(file);
    printf("%s", fgets(line, sizeof line, file));
    printf("%s", fgets(line, sizeof line, file));
    SHOW(ftell(file));
    SHOW(fclose(file));
    number = strtod(line, NULL);
    printf("%e\n", number);
    SHOW(fopen("missing", "r") ? 0 : -1);
    char name[] = "/tmp/stdXXXXXX";
    SHOW(close(mkstemp(name)) == 0 && unlink(name) == 0);
    char first[] = "a_long_template_XXXXXX", second[] = "a_long_template_XXXXXX";
    SHOW(close(mkstemp(first)) + close(mkstemp(second)) + unlink(first) + unlink(second));
    file = tmpfile();
    SHOW(fputs("x", file) >= 0 && fseek(file, 0, SEEK_SET) == 0 && getc(file) == 'x');
    SHOW(fclose(file));
}

static void lines(void)
{
    FILE *file = fopen("a", "r");
    char *line = NULL;
    size_t size = 0;

    SHOW(getdelim(&line, &size, 'b', file));
    while (getline(&line, &size, file) > 0)
        printf("%s", line);
    free(line);
    SHOW(fclose(file));
}

static void directories(void)
{
    char path[256];
    struct stat st;
    int names = 0;

    SHOW(mkdir("d", 0700) + mkdir("d/e", 0700) + link("a", "d/f") + rename("d/f", "d/g"));
    SHOW(mkdir("d", 0700));
    SHOW(link("d", "h"));
    SHOW(lstat("d/g", &st) ? -1 : (long)st.st_nlink);
    SHOW(rmdir("d"));
    SHOW(rmdir("a"));
    SHOW(opendir("a") ? 0 : -1);
    DIR *dir = opendir("d");
    SHOW(read(dirfd(dir), path, sizeof path));
    for (const struct dirent *entry; (entry = readdir(dir));)
        names += entry->d_name[0] * entry->d_type;
    SHOW(names);
    SHOW(closedir(dir));
    SHOW(chdir("d/e"));
    printf("%s\n", strstr(getcwd(path, sizeof path), "/d/e"));
    SHOW(getcwd(path, 3) ? 0 : -1);
    SHOW(chdir("../..") + access("d/g", R_OK) + unlink("d/g") + rmdir("d/e") + remove("d"));
    SHOW(access("d", F_OK));
}

static void mappings(void)
{
    char first = 0;
    const int fd = open("a", O_RDWR);
    char *map = mmap(NULL, 3, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    map[0] = 'A';
    SHOW(msync(map, 3, MS_SYNC) + mprotect(map, 3, PROT_READ) + munmap(map, 3));
    SHOW(read(fd, &first, 1) * first);
    SHOW(mmap(NULL, 0, PROT_READ, MAP_SHARED, fd, 0));
    SHOW(mmap(NULL, 1, PROT_READ, MAP_SHARED, 15, 0));
    SHOW(close(fd) + unlink("a"));

    void *page = aligned_alloc(4096, 4096);
    SHOW(page && (size_t)page % 4096 == 0);
    SHOW_ERROR(posix_memalign(&page, 24, 1));
    free(page);
}

int main(void)
{
    descriptors();
    streams();
    lines();
    directories();
    mappings();
    return 0;
}
