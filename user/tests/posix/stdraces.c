// Races for `make explore` to find; the argument names one. A line that its story must name ends
// with that name. With no argument, this is a correct program that spins, yields and sleeps.
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

enum { CROWD = 100 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, other_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int stock, shipped, count;
static atomic_int stage, arrived;

// ---- Many threads must all be caught in one window

static void *ship(void *unused)
{
    stock = 1;
    shipped = 1; // crowd
    return NULL;
}

static void *audit(void *unused)
{
    assert(stock <= shipped);
    return NULL;
}

// ---- A lost update, in a long loop

static void *add(void *unused)
{
    for (int i = 0; i < 100000; i++)
        count++; // update
    return NULL;
}

// ---- Two locks in both orders

static void *forwards(void *unused)
{
    pthread_mutex_lock(&lock);
    pthread_mutex_lock(&other_lock); // deadlock
    pthread_mutex_unlock(&other_lock);
    pthread_mutex_unlock(&lock);
    return NULL;
}

static void *backwards(void *unused)
{
    pthread_mutex_lock(&other_lock);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    pthread_mutex_unlock(&other_lock);
    return NULL;
}

// ---- The condition is tested outside the lock

static void *await(void *unused)
{
    if (!stage) {
        pthread_mutex_lock(&lock);
        pthread_cond_wait(&changed, &lock); // wakeup
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

static void *announce(void *unused)
{
    pthread_mutex_lock(&lock);
    stage = 1;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
    return NULL;
}

// ---- Two threads must take five steps in turn, which needs three forced switches

static bool advance(int from)
{
    return atomic_compare_exchange_strong(&stage, &from, from + 1);
}

static void *odd_steps(void *unused)
{
    advance(1);
    advance(3);
    return NULL;
}

static void *even_steps(void *unused)
{
    advance(0);
    advance(2);
    assert(!advance(4)); // deep
    return NULL;
}

// ---- Only one turn of a loop is at fault

static void *wrap(void *unused)
{
    for (int i = 1; i <= 200; i++) {
        stage = i;
        if (i == 150)
            stage = 0; // late
    }
    return NULL;
}

static void *watch(void *unused)
{
    assert(stage != 150);
    return NULL;
}

// ---- No mistakes

static void *spin(void *unused)
{
    arrived++;
    while (!stage)
        continue;
    return NULL;
}

static void *release(void *unused)
{
    while (arrived < 3)
        sched_yield();
    usleep(1000);
    stage = 1;
    return NULL;
}

static void *idle(void *unused)
{
    return NULL;
}

static const struct race {
    const char *name;
    void *(*many)(void *), *(*last)(void *);
    int count, bystanders;
} races[] = {
    {"", spin, release, 3, 0},         {"crowd", ship, audit, CROWD - 1, 0},
    {"update", add, add, 1, 0},        {"deadlock", forwards, backwards, 1, CROWD - 2},
    {"wakeup", await, announce, 1, 0}, {"deep", odd_steps, even_steps, 1, CROWD - 2},
    {"late", wrap, watch, 1, 0},
};

int main(int argc, char **argv)
{
    const struct race *race = races;
    pthread_t threads[CROWD];

    while (argc > 1 && strcmp(race->name, argv[1]) != 0)
        assert(++race < &races[sizeof races / sizeof *races]);
    const int total = race->count + race->bystanders + 1;
    for (int i = 0; i < total; i++) {
        void *(*const run)(void *) = i < race->count ? race->many
                                     : i < total - 1 ? idle
                                                     : race->last;
        assert(pthread_create(&threads[i], NULL, run, NULL) == 0);
    }
    for (int i = 0; i < total; i++)
        pthread_join(threads[i], NULL);
    assert(count == 0 || count == 200000);
    return 0;
}
