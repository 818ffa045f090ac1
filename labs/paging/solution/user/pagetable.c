// pagetable PID: prints the pages that a process has in memory.
#include "baton.h"
#include "labs/paging/pages.h"

enum { TABLE_BYTES = 1024 * PAGE_BYTES };

int main(int argc, char **argv)
{
    struct page_info page;
    int found, table = -1;

    if (argc != 2)
        usage("PID");
    const int pid = number_argument(argv[1], 0, INT32_MAX);
    for (uint32_t at = 0; (found = page_next(pid, at, &page)) == 1;
         at = page.address + PAGE_BYTES) {
        if ((int)(page.address / TABLE_BYTES) != table) {
            table = page.address / TABLE_BYTES;
            outputf("table %d\n", table);
        }
        outputf("  %08x -> %08x %c%c%c\n", page.address, page.physical,
                page.flags & PTE_WRITABLE ? 'w' : '-', page.flags & PTE_ACCESSED ? 'a' : '-',
                page.flags & PTE_DIRTY ? 'd' : '-');
    }
    return found < 0 ? complain(argv[1]) : 0;
}
