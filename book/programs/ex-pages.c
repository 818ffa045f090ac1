// Chapter 5: eight pages, from mmap to fork. The letters are those of pmap.
#include "baton.h"

enum { PAGES = 8 };

static void show(const char *when, const void *pages)
{
    struct regioninfo region;

    if (regioninfo(0, pages, &region) != 1)
        exit_with(complain("regioninfo"));
    printf(1, "%.*s  %s\n", PAGES, region.pages, when);
}

int main(void)
{
    char(*page)[PAGE_BYTES] =
        mmap(NULL, PAGES * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (page == MAP_FAILED)
        return complain("mmap");
    show("after mmap", page);
    page[1][0] = page[2][0] = page[5][0] = 'x';
    show("after three stores", page);

    const int child = fork();
    if (child < 0)
        return complain("fork");
    if (child == 0) {
        show("the child, after fork", page);
        page[2][0] = 'y';
        show("the child, after one store", page);
        return 0;
    }
    waitpid(child, NULL, 0);
    printf(1, "the parent still reads %c\n", page[2][0]);
    return 0;
}
