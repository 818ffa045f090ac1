// Where every program begins. exec arranges the stack as if start(argc, argv) had been called.
#include "baton.h"

int main(int argc, char **argv);
_Noreturn void start(int argc, char **argv);

extern void (*const __init_array_start[])(void), (*const __init_array_end[])(void);

const char *program_name = "?";
char **program_environment;

void start(int argc, char **argv)
{
    __asm__(".cfi_undefined %eip"); // nobody called us: GDB's backtraces end here
    program_environment = &argv[argc + 1];
    if (argc > 0)
        program_name = path_base(argv[0]);
    for (int i = 0; i < __init_array_end - __init_array_start; i++)
        __init_array_start[i](); // constructors, as the checkers have
    const int status = main(argc, argv);
    output_flush();
    exit_with(status);
}
