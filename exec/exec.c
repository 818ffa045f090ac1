// exec builds a whole new address space beside the old one, and swaps them only when nothing more
// can fail.
#include "exec/exec.h"

#include "abi/mman.h"
#include "debug/trace.h"
#include "exec/elf.h"
#include "fs/filebacking.h"
#include "fs/filemap.h"
#include "fs/inode.h"
#include "fs/names.h"
#include "fs/volume.h"
#include "lib/string.h"
#include "lib/text.h"
#include "mm/page.h"
#include "mm/user.h"
#include "proc.h"
#include "process/thread.h"
#include "syscall.h"

#define NO_RETURN_ADDRESS 0xffffffffu

// Gives a segment zeroed pages, as far as `end`. space->heap_end follows the segments as they are
// mapped. Two segments may meet within a page, which is then writable if either is.
static int map_segment(struct addrspace *space, const struct elf_segment *segment, uaddr_t end)
{
    const uaddr_t first = page_floor(segment->address), mapped = space->heap_end;
    const int protection = PROT_READ | (segment->flags & SEGMENT_WRITABLE ? PROT_WRITE : PROT_EXEC);
    const int err = first < mapped && protection & PROT_WRITE
                        ? vm_protect(space, first, mapped, protection)
                        : 0;

    space->heap_end = page_ceiling(end);
    return err ? err
               : vm_map(space, (struct vm_region){.start = MAX(first, mapped),
                                                  .end = space->heap_end,
                                                  .protection = protection,
                                                  .use = REGION_PROGRAM});
}

// The last segment may end in a great many zeros, the program's bss. exec() maps those afterwards,
// so as not to keep a writer waiting for our transaction to end.
static int load_segment(struct addrspace *space, struct inode *file,
                        const struct elf_segment *segment, bool last)
{
    const uaddr_t start = segment->address;
    int result =
        map_segment(space, segment, start + (last ? segment->file_size : segment->memory_size));

    for (uint32_t done = 0, n; done < segment->file_size && result >= 0; done += n) {
        n = MIN(segment->file_size - done, PAGE_SIZE - (start + done) % PAGE_SIZE);
        result = filebacking_read(file, segment->offset + done,
                                  vm_kernel_address(space, start + done), n, copy_plain);
    }
    return MIN(result, 0);
}

// Whether the segment is read-only, and has whole pages of the file to itself.
static bool can_share(const struct elf_segment *segment, bool last)
{
    return !(segment->flags & SEGMENT_WRITABLE) && segment->file_size == segment->memory_size &&
           (segment->address | segment->offset) % PAGE_SIZE == 0 &&
           (last || segment[1].address >= page_ceiling(segment->address + segment->file_size));
}

// Maps the buffer cache's own pages. They never change, so the file may be replaced while the
// program runs. All are mapped now, which is quicker than a fault for each.
static int share_segment(struct addrspace *space, struct inode *file,
                         const struct elf_segment *segment)
{
    struct vm_region one = {.protection = PROT_READ | PROT_EXEC, .use = REGION_PROGRAM};
    int err = 0;

    for (uint32_t done = 0; done < segment->file_size && !err; done += PAGE_SIZE) {
        void *page;

        one.start = segment->address + done;
        one.end = space->heap_end = one.start + PAGE_SIZE;
        if (!(err = filemap_fault(file, segment->offset + done, FOR_PRIVATE, PAGE_NORMAL, &page)))
            err = vm_map_page(space, one, page);
    }
    return err;
}

// Runs within a transaction, so the file cannot change meanwhile.
static int load_program(struct addrspace *space, const char *path, struct program *program)
{
    uint8_t head[ELF_HEADERS_MAX];
    struct inode file;
    int err = name_lookup(current_directory(), path, &file);

    if (err)
        return err;
    if (file.disk.type != T_FILE)
        return file.disk.type == T_DIR ? -EISDIR : -ENOEXEC;
    const int length = filebacking_read(&file, 0, head, sizeof head, copy_plain);
    if ((err = length < 0 ? length : elf_parse(head, length, file.disk.size, program)))
        return err;

    acquire(&space->lock);
    space->classic = program->classic;
    space->heap_start = space->brk = page_ceiling(program->end);
    release(&space->lock);
    for (int i = 0; i < program->count && !err; i++) {
        const struct elf_segment *segment = &program->segments[i];
        const bool last = i == program->count - 1;

        err = can_share(segment, last) ? share_segment(space, &file, segment)
                                       : load_segment(space, &file, segment, last);
    }
    return err;
}

static void store(struct addrspace *space, uaddr_t address, const void *data, size_t size)
{
    for (size_t done = 0, n; done < size; done += n) {
        n = MIN(size - done, PAGE_SIZE - (address + done) % PAGE_SIZE);
        memcpy(vm_kernel_address(space, address + done), (const char *)data + done, n);
    }
}

// From the top down: the strings, the environment and argv arrays, and what a call of
// main(argc, argv) pushes. Each array ends with a NULL, which a fresh page supplies.
static int build_stack(struct addrspace *space, const struct arguments *args, uaddr_t *esp)
{
    const uaddr_t strings = USER_TOP - args->size;
    const uaddr_t argv = (strings - (args->count + 2) * sizeof(uaddr_t)) & -16;
    const uint32_t argc = args->count - args->variables;
    const uint32_t call[] = {NO_RETURN_ADDRESS, argc, argv};

    *esp = argv - 16 - sizeof *call; // the i386 ABI aligns a function's arguments to 16
    const int err = vm_map(space, (struct vm_region){.start = page_floor(*esp),
                                                     .end = USER_TOP,
                                                     .protection = PROT_READ | PROT_WRITE,
                                                     .use = REGION_STACK});
    if (err)
        return err;

    store(space, *esp, call, sizeof call);
    store(space, strings, args->text, args->size);
    for (uint32_t i = 0, at = 0; at < args->size; i++, at += strlen(&args->text[at]) + 1)
        store(space, argv + (i + (i >= argc)) * sizeof(uaddr_t), &(uaddr_t){strings + at},
              sizeof(uaddr_t));
    return 0;
}

int exec(const char *path, const struct arguments *args)
{
    struct proc *self = myproc();
    struct addrspace *space = vm_create(), *old = self->space;
    struct program program = {0};
    uaddr_t esp = 0;
    int err = space ? TRANSACTION(READING, load_program(space, path, &program)) : -ENOMEM;

    if (!err)
        err = map_segment(space, &program.segments[program.count - 1], program.end);
    if (!err)
        err = build_stack(space, args, &esp);
    if (!err)
        err = threads_end_for_exec();
    if (err) {
        vm_destroy(space);
        return err;
    }

    acquire(&ptable.lock); // the scheduler reads the address space, and others read the name
    self->space = space;
    vm_load(space);
    self->local_base = 0;
    descriptors_for_thread(&mycpu()->descriptors, self->stack_top, 0);
    text_copy(self->name, path_base(path), sizeof self->name);
    text_copy(self->program, path_base(path), sizeof self->program);
    signal_forget_handlers(self);
    release(&ptable.lock);
    vm_destroy(old);
    files_close_for_exec();

    fpu_put_away();
    self->fpu.used = false;
    *self->tf = trapframe_for_user(program.entry, esp);
    TRACE(TRACE_EXEC, 0, 0, self->name);
    return 0;
}

static int fetch_arguments(struct arguments *args, uaddr_t argv)
{
    for (;; args->count++, argv += sizeof(uaddr_t)) {
        uaddr_t string;
        const int err = copy_from_user(&string, argv, sizeof string);
        if (err || !string)
            return err;
        if (args->count == MAXARG)
            return -E2BIG;
        const int length =
            string_from_user(&args->text[args->size], string, MAXARGBYTES - args->size);
        if (length < 0)
            return length == -ENAMETOOLONG ? -E2BIG : length;
        args->size += length + 1;
    }
}

static int exec_for_user(uaddr_t user_path, uaddr_t argv, uaddr_t environment)
{
    _Static_assert(MAXARGBYTES <= PAGE_SIZE, "the arguments are gathered in one page");
    char path[MAXPATH];
    struct arguments args = {0};
    int err = string_from_user(path, user_path, sizeof path);

    if (err < 0)
        return err;
    if (!(args.text = page_alloc(PAGE_NORMAL)))
        return -ENOMEM;
    err = fetch_arguments(&args, argv);
    const int argc = args.count;
    if (!err && environment)
        err = fetch_arguments(&args, environment);
    args.variables = args.count - argc;
    if (!err)
        err = exec(path, &args);
    page_free(args.text);
    return err;
}

int sys_exec(const int32_t *arg)
{
    const uaddr_t path = arg[0], argv = arg[1];

    return exec_for_user(path, argv, 0);
}

int sys_baton_exec_with(const int32_t *arg)
{
    const uaddr_t path = arg[0], argv = arg[1], environment = arg[2];

    return exec_for_user(path, argv, environment);
}
