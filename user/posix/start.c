// Where a standard program begins. exec arranges the stack as if _start(argc, argv) had been
// called, with the environment after the arguments. musl also expects Linux's *auxiliary vector*
// after that, so we copy both lists, and add one.
#include "layer.h"

#include <elf.h>
#include <fenv.h>

enum { THREAD_STACK_BYTES = 2 << 20 };

typedef int main_fn(int argc, char **argv, char **environment);
main_fn main;
int __libc_start_main(main_fn *run, int argc, char **argv);

// From standard.ld. The last three are numbers.
extern const char __local_image[], __local_image_size[], __local_size[], __local_alignment[];

// Tells the kernel that this is no classic program; see abi/elf.h.
__asm__(".pushsection .long_names, \"a\"; .byte 1; .popsection");

// The compiler calls this after an operation on an atomic floating-point variable.
void __atomic_feraiseexcept(int exceptions)
{
    feraiseexcept(exceptions);
}

__attribute__((force_align_arg_pointer)) void _start(int argc, char **argv)
{
    __asm__(".cfi_undefined %eip"); // nobody called us: GDB's backtraces end here
    const Elf32_Phdr segments[] = {
        {PT_TLS, .p_vaddr = (uintptr_t)__local_image, .p_filesz = (size_t)__local_image_size,
         .p_memsz = (size_t)__local_size, .p_align = (size_t)__local_alignment},
        {PT_GNU_STACK, .p_memsz = THREAD_STACK_BYTES},
    };
    const Elf32_auxv_t facts[] = {
        {AT_PHDR, {(uintptr_t)segments}},
        {AT_PHNUM, {COUNT_OF(segments)}},
        {AT_PHENT, {sizeof *segments}},
        {AT_PAGESZ, {PAGE_BYTES}},
        {AT_NULL, {0}},
    };
    int count = argc + 1;

    while (argv[count++])
        continue;
    char *lists[count + 2 * COUNT_OF(facts)];
    memcpy(lists, argv, count * sizeof *argv);
    memcpy(&lists[count], facts, sizeof facts);
    __libc_start_main(main, argc, lists);
}
