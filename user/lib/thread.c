// Threads with stacks of their own. The kernel leaves a gap below each mapping, which is the guard.
#include "baton.h"
#include "lib/list.h"

enum { STACK_BYTES = 256 * 1024 };

// At the top of its stack, where it begins as a call of begin(run, argument) would leave it.
struct thread {
    void *no_caller;
    void *(*run)(void *argument);
    void *argument;
    int id;
    struct list link;
};

enum { TOP_BYTES = 64 + sizeof(void *) }; // the i386 ABI aligns a function's arguments to 16

static struct mutex lock; // guards the list
static struct list threads;

// A child of fork has none of the other threads, and one of those may have held the lock.
static void lock_list(void)
{
    static int process;
    const int pid = getpid();

    if (process != pid) {
        process = pid;
        lock = (struct mutex){0};
        list_init(&threads);
    }
    mutex_lock(&lock);
}

static _Noreturn void begin(void *(*run)(void *argument), void *argument)
{
    __asm__(".cfi_undefined %eip"); // nobody called us: GDB's backtraces end here
    thread_end(run(argument));
}

static void free_stack(struct thread *thread)
{
    munmap((char *)thread + TOP_BYTES - STACK_BYTES, STACK_BYTES);
}

int thread_create(void *(*run)(void *argument), void *argument)
{
    char *stack =
        mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (stack == MAP_FAILED)
        return -1;
    struct thread *thread = (struct thread *)(stack + STACK_BYTES - TOP_BYTES);
    *thread = (struct thread){.run = run, .argument = argument};

    lock_list(); // it may end, and be joined, before we have listed it
    const int id = thread->id = thread_spawn((void (*)(void))begin, thread, NULL);
    if (id >= 0)
        list_push_back(&threads, &thread->link);
    else
        free_stack(thread);
    mutex_unlock(&lock);
    return id;
}

void thread_exit(void *value)
{
    thread_end(value);
}

int thread_join(int id, void **value)
{
    while (thread_wait(id, value) < 0)
        if (errno != EINTR)
            return -1;

    lock_list();
    list_for_each (thread, &threads, struct thread, link) {
        if (thread->id == id) {
            list_remove(&thread->link);
            free_stack(thread);
        }
    }
    mutex_unlock(&lock);
    return 0;
}
