// Where a standard program begins and ends. exec arranges the stack as if _start(argc, argv) had
// been called.
#include "layer.h"

#include <stdlib.h>
#include <unistd.h>

typedef void hook_fn(void);

int main(int argc, char **argv, char **environment);
void _start(int argc, char **argv);
void __call_exitprocs(int status, void *module); // newlib's: runs what atexit was given
extern hook_fn *const __init_array_start[], *const __init_array_end[]; // from standard.ld
extern hook_fn *const __fini_array_start[], *const __fini_array_end[];

static int argument_count;
static char **arguments;

static void run_destructors(void)
{
    for (size_t left = __fini_array_end - __fini_array_start; left > 0; left--)
        __fini_array_start[left - 1]();
}

// As newlib's, but it closes no stream that another thread may be using.
void exit(int status)
{
    __call_exitprocs(status, NULL);
    if (layer_has_threads)
        layer_flush_output();
    else if (_GLOBAL_REENT->__cleanup)
        _GLOBAL_REENT->__cleanup(_GLOBAL_REENT);
    _exit(status);
}

static void start(void)
{
    atexit(run_destructors);
    for (hook_fn *const *hook = __init_array_start; hook < __init_array_end; hook++)
        (*hook)();
    exit(main(argument_count, arguments, environ));
}

void _start(int argc, char **argv)
{
    __asm__(".cfi_undefined %eip"); // nobody called us: GDB's backtraces end here
    argument_count = argc;
    arguments = argv;
    environ = &argv[argc + 1];
    layer_become_main(start);
}
