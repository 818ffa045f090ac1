// races NAME [TIMES]: short runs in which processes meet in the kernel, for `make explore` and the
// demos. Each is so small that the story of a failure has nothing else in it.
#include "test.h"

// One process waits for a unit, and another supplies it.
static void hand_over(void)
{
    const int sem = OK(sem_create(0));
    const int taker = CHILD(OK(sem_down(sem, FOREVER)));

    OK(sem_up(sem));
    STATUS(reap(taker), 0);
    OK(close(sem));
}

// Two want a unit, and there is only one. The loser is let go by a kill.
static void two_takers(void)
{
    const int sem = OK(sem_create(0));
    const int rival = CHILD(OK(sem_down(sem, FOREVER)));

    OK(sem_up(sem));
    const bool we_took_it = sem_down(sem, 0) == 0;
    OK(sleep(1));
    OK(kill(rival));
    const bool rival_took_it = reap(rival) == 0;
    EQUAL(we_took_it + rival_took_it, 1);
    OK(close(sem));
}

// A process is killed just as it goes to sleep. Nothing is ever typed in a seeded run.
static void kill_reader(void)
{
    char byte;
    const int reader = CHILD(read(OK(open("/console", O_RDONLY)), &byte, 1));

    finish_off(reader);
}

int main(int argc, char **argv)
{
    static const struct test races[] = {
        {"hand_over", hand_over}, {"two_takers", two_takers}, {"kill_reader", kill_reader}};

    for (size_t i = 0; argc >= 2 && i < COUNT_OF(races); i++) {
        if (strcmp(argv[1], races[i].name) == 0) {
            for (int times = argc > 2 ? atoi(argv[2]) : 1; times > 0; times--)
                races[i].run();
            return 0;
        }
    }
    usage("hand_over|two_takers|kill_reader [TIMES]");
}
