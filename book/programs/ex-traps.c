// Chapter 3: three attempts on an address in the kernel.
#include "baton.h"

#define IN_KERNEL ((char *)0x80100000)

static void report(const char *what, int result)
{
    printf(1, "%s gives %d: %s\n", what, result, error_text(errno));
}

int main(void)
{
    report("write", write(1, IN_KERNEL, 4));
    report("open", open(IN_KERNEL, O_RDONLY));
    return *(volatile char *)IN_KERNEL;
}
