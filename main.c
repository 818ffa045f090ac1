// From the boot loader to the first process.
#include "abi/calls.h"
#include "debug/chaos.h"
#include "debug/checkers.h"
#include "debug/panic.h"
#include "debug/trace.h"
#include "dev/console.h"
#include "dev/ramdisk.h"
#include "dev/rtc.h"
#include "dev/terminal.h"
#include "exec/exec.h"
#include "fs/cache.h"
#include "fs/diskfile.h"
#include "fs/file.h"
#include "fs/volume.h"
#include "ide.h"
#include "lib/string.h"
#include "lib/text.h"
#include "mm/page.h"
#include "mm/stacks.h"
#include "proc.h"
#include "trap.h"
#include "x86/acpi.h"
#include "x86/apic.h"
#include "x86/bootinfo.h"
#include "x86/clock.h"
#include "x86/smp.h"

enum { MIB = 1024 * 1024, RAM_PER_CACHE = 16 };

_Noreturn void main(uint32_t multiboot_address);
_Noreturn void run_on_stack(void (*function)(void), uintptr_t top); // in entry.S

static void add_argument(struct arguments *args, const char *text)
{
    const size_t size = strlen(text) + 1;

    if (size > MAXARGBYTES - args->size)
        boot_failure("the command is too long");
    memcpy(&args->text[args->size], text, size);
    args->size += size;
    args->count++;
}

// The first process does this in the kernel, and then returns to user mode as /init.
static void start_init(void)
{
    static char text[MAXARGBYTES];
    struct arguments args = {.text = text};

    diskfile_init();
    volume_mount(boot.ramdisk_size ? ramdisk_open() : ide_open());
    files_for_init();
    add_argument(&args, "init");
    if (boot.command) {
        add_argument(&args, "-c");
        add_argument(&args, boot.command);
    }
    // /baton-init is there if a course has its own init or sh.
    const int err = boot.command && exec("/baton-init", &args) == 0 ? 0 : exec("/init", &args);
    if (err)
        boot_failure("/init: %s", error_text(-err));
    files_unpin();
    chaos_begin();
}

static void cache_setup(void)
{
    const uint32_t blocks =
        MAX(boot.ram_size / RAM_PER_CACHE / BLOCK_SIZE, (uint32_t)CACHE_MIN_BLOCKS);
    struct buffer *buffers = boot_alloc(blocks * sizeof *buffers);

    cache_init(buffers, boot_alloc(blocks * BLOCK_SIZE), blocks);
}

static bool booted;

// The other CPUs begin here.
static void start_cpu(struct cpu *cpu)
{
    descriptors_init(cpu);
    lapic_init();
    fpu_init();
    __atomic_store_n(&cpu->started, true, __ATOMIC_RELEASE);
    while (!__atomic_load_n(&booted, __ATOMIC_ACQUIRE))
        cpu_relax();
    write_cr3(read_cr3()); // forgets the low mapping
    timer_init();
    scheduler();
}

void main(uint32_t multiboot_address)
{
    idt_init(trap_stubs);
    descriptors_init(&cpus[0]); // early, because locks need mycpu()
    console_init();
    bootinfo_read(multiboot_address);
    acpi_init();
    apic_init();
    lapic_init();
    fpu_init();
    clock_calibrate();
    rtc_init();

    page_init();
    kernel_stacks_init();
    cache_setup();
    IF_CHECKED(checker_init());

    runqueue_init(boot.policy);
    const int listed = smp_start(start_cpu);
    if (ncpu < listed)
        kprintf("cpu%d did not start; going on with %d\n", ncpu, ncpu);
    unmap_low_memory();
    trace_init();
    chaos_init();
    kprintf("Baton: %d CPU%s, %u MiB, scheduler %s\n", ncpu, ncpu == 1 ? "" : "s",
            DIVIDE_UP(boot.ram_size, MIB), boot.policy);

    proc_init(start_init);
    terminal_init();
    __atomic_store_n(&booted, true, __ATOMIC_RELEASE);
    timer_init();
    run_on_stack(scheduler, cpus[0].stack_top);
}
