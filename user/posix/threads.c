// The life of a POSIX thread. Its record lies at the top of its stack's mapping, just above its
// thread-local variables, and %gs starts there, as the i386 ABI has it.
#include "layer.h"

#include <reent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "lib/list.h"

int baton_thread_spawn(void (*entry)(void), void *stack_pointer, void *base);
_Noreturn void baton_thread_end(void *value);
int baton_thread_wait(int id, void **value);
int baton_thread_id(void);
int baton_thread_base(void *base);
int baton_stumble(void);
int baton_mmap(void *address, size_t size, int protection, int flags, int fd, int offset);
int baton_munmap(void *address, size_t size);

// From standard.ld. The last three are numbers.
extern const char __local_image[], __local_image_size[], __local_size[], __local_alignment[];

struct thread {
    struct thread *self; // at %gs:0, where compiled code looks for it
    void *(*run)(void *argument);
    void *argument; // and then the value that it ended with
    void *mapping;  // NULL for the first thread
    size_t size;
    struct _reent *newlib; // errno and the like

    // Guarded by `lock`.
    struct list link;
    int id;
    bool detached, claimed, ended; // a thread that has been claimed is about to be freed
};

bool layer_has_threads;
_Thread_local int layer_thread_id = -1;

static struct __mutex lock; // guards the rest
static struct list threads = LIST_INIT(threads);
static struct __condition some_ended;
static int running;
static uint64_t ended_cpu_us;

static struct thread *me(void)
{
    struct thread *self;

    __asm__("mov %%gs:0, %0" : "=r"(self));
    return self;
}

struct _reent *__getreent(void)
{
    return me()->newlib;
}

static size_t room_needed(void)
{
    return sizeof(struct thread) + (size_t)__local_size + MAX((size_t)__local_alignment, 16);
}

// Makes the record and the thread-local variables, in room_needed() bytes of zeros below `top`.
static struct thread *lay_out(char *top)
{
    const uintptr_t place =
        ((uintptr_t)top - sizeof(struct thread)) & -MAX((size_t)__local_alignment, 16);
    struct thread *thread = (struct thread *)place;

    memcpy((char *)thread - (size_t)__local_size, __local_image, (size_t)__local_image_size);
    return thread->self = thread;
}

static void list_as_only_thread(struct thread *self)
{
    list_init(&threads);
    list_push_back(&threads, &self->link);
    layer_thread_id = self->id = baton_thread_id();
    some_ended = (struct __condition){0}; // after a fork, a thread that is gone may hold its lock
    running = 1;
    ended_cpu_us = 0;
}

void layer_become_main(void (*run)(void))
{
    char room[room_needed()];
    struct thread *self = lay_out((char *)memset(room, 0, sizeof room) + sizeof room);

    self->newlib = _impure_ptr;
    baton_thread_base(self);
    list_as_only_thread(self);
    run();
}

int layer_fork_thread(int (*split)(void))
{
    baton_mutex_lock(&lock);
    layer_lock_newlib();
    const int pid = split();
    if (pid == 0)
        list_as_only_thread(me());
    layer_unlock_newlib(pid == 0);
    baton_mutex_unlock(&lock);
    return pid;
}

static uint64_t cpu_us_of(int id)
{
    struct procinfo info;

    return baton_procinfo(id, &info) == 0 ? info.usage.cpu_us : 0;
}

uint64_t layer_cpu_us(void)
{
    if (!layer_has_threads)
        return cpu_us_of(0);
    baton_mutex_lock(&lock);
    uint64_t sum = ended_cpu_us;
    list_for_each (thread, &threads, struct thread, link)
        sum += thread->ended ? 0 : cpu_us_of(thread->id);
    baton_mutex_unlock(&lock);
    return sum;
}

void layer_stumble(void)
{
    static bool unseeded;

    if (layer_has_threads && !unseeded && !baton_stumble())
        unseeded = true;
}

static _Noreturn void finish(void *value)
{
    struct thread *self = me();

    layer_destroy_specifics();
    baton_mutex_lock(&lock);
    self->argument = value;
    self->ended = true;
    ended_cpu_us += cpu_us_of(0);
    const bool last = --running == 0;
    baton_condition_broadcast(&some_ended);
    baton_mutex_unlock(&lock);
    if (last)
        exit(0);
    baton_thread_end(NULL);
}

static void begin(void)
{
    __asm__(".cfi_undefined %eip"); // nobody called us: GDB's backtraces end here
    layer_thread_id = baton_thread_id();
    layer_stumble();
    finish(me()->run(me()->argument));
}

// Needs the lock. The thread has ended, but may not yet have left its stack.
static void dispose_of(struct thread *thread)
{
    list_remove(&thread->link);
    if (!thread->mapping)
        return;
    while (baton_thread_wait(thread->id, NULL) < 0 && baton_last_error() == EINTR)
        continue;
    _reclaim_reent(thread->newlib);
    baton_munmap(thread->mapping, thread->size);
}

// The kernel leaves a gap below the mapping, which is the stack's guard.
static struct thread *make_thread(size_t stack_size)
{
    const size_t size =
        DIVIDE_UP(stack_size + room_needed() + sizeof(struct _reent), PAGE_BYTES) * PAGE_BYTES;
    char *mapping =
        (char *)baton_mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (mapping == MAP_FAILED)
        return NULL;
    struct _reent *newlib = (struct _reent *)(mapping + size) - 1;
    struct thread *thread = lay_out((char *)newlib);
    _REENT_INIT_PTR(newlib);
    thread->newlib = newlib;
    thread->mapping = mapping;
    thread->size = size;
    return thread;
}

int pthread_create(pthread_t *made, const pthread_attr_t *attr, void *(*run)(void *),
                   void *argument)
{
    if (!layer_has_threads)
        layer_share_streams();
    layer_has_threads = true;

    baton_mutex_lock(&lock);
    list_for_each (old, &threads, struct thread, link) // none can free its own stack
        if (old->detached && old->ended)
            dispose_of(old);
    struct thread *thread = make_thread(attr ? attr->__stack_size : DEFAULT_STACK);
    if (thread) {
        const uintptr_t top = ((uintptr_t)thread - (size_t)__local_size) & -16;
        thread->run = run;
        thread->argument = argument;
        thread->detached = attr && attr->__detached;
        *made = (pthread_t)thread; // before it runs, since it may look
        thread->id = baton_thread_spawn(begin, (void **)top - 1, thread);
    }
    const bool started = thread && thread->id >= 0;
    if (started)
        list_push_back(&threads, &thread->link);
    else if (thread)
        baton_munmap(thread->mapping, thread->size);
    running += started;
    baton_mutex_unlock(&lock);
    layer_stumble();
    return started ? 0 : EAGAIN;
}

void pthread_exit(void *value)
{
    finish(value);
}

// Needs the lock. Returns 0, or why nobody may join or detach it.
static int check_joinable(pthread_t handle)
{
    list_for_each (thread, &threads, struct thread, link)
        if ((pthread_t)thread == handle)
            return thread->detached || thread->claimed ? EINVAL : 0;
    return ESRCH;
}

int pthread_join(pthread_t handle, void **value)
{
    struct thread *thread = (struct thread *)handle;

    baton_mutex_lock(&lock);
    const int err = thread == me() ? EDEADLK : check_joinable(handle);
    if (!err) {
        thread->claimed = true;
        while (!thread->ended)
            baton_condition_wait(&some_ended, &lock);
        if (value)
            *value = thread->argument;
        dispose_of(thread);
    }
    baton_mutex_unlock(&lock);
    return err;
}

int pthread_detach(pthread_t handle)
{
    baton_mutex_lock(&lock);
    const int err = check_joinable(handle);
    if (!err)
        ((struct thread *)handle)->detached = true;
    baton_mutex_unlock(&lock);
    return err;
}

pthread_t pthread_self(void)
{
    return (pthread_t)me();
}

int pthread_equal(pthread_t one, pthread_t other)
{
    return one == other;
}
