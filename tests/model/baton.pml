/*
 * A model of proc.c and pipe.c, for Spin: two CPUs, three readers of one pipe, and an outsider who
 * writes to it and may kill reader 0. A lost wakeup or kill leaves a reader asleep for ever, which
 * Spin reports as an invalid end state. Each -DWRONG_... is a mistake that it must find.
 */
#define READERS 3
#define CPUS 2

mtype = { RUNNABLE, RUNNING, SLEEPING, ZOMBIE };

mtype state[READERS] = RUNNABLE;
byte resumed_on[READERS];       /* the CPU that has switched to it, plus 1 */
bool on_stack[READERS];         /* some CPU is using its stack */
bool switched_back[CPUS];
bool killed[READERS], alerted[READERS];
bool ptable_lock, pipe_lock;
byte stored, consumed;

inline acquire(lock) { atomic { !lock -> lock = true } }
inline release(lock) { atomic { assert(lock); lock = false } }

#define ANY(wanted) (state[0] == wanted || state[1] == wanted || state[2] == wanted)

proctype scheduler(byte cpu)
{
    byte p;

    acquire(ptable_lock);
    do
    :: ANY(RUNNABLE) ->
        atomic {
            if
            :: state[0] == RUNNABLE -> p = 0
            :: state[1] == RUNNABLE -> p = 1
            :: state[2] == RUNNABLE -> p = 2
            fi;
            assert(!on_stack[p]);       /* two CPUs on one stack */
            on_stack[p] = true;
            state[p] = RUNNING
        }
        resumed_on[p] = cpu + 1;        /* swtch: the process now has the lock */
        atomic { switched_back[cpu] -> switched_back[cpu] = false; on_stack[p] = false; p = 0 }
#ifdef WRONG_EARLY_UNLOCK
        acquire(ptable_lock)
#endif
    :: else ->
        release(ptable_lock);
end:    ANY(RUNNABLE);                  /* halted */
        acquire(ptable_lock)
    od
}

inline swtch_to_scheduler()
{
#ifdef WRONG_EARLY_UNLOCK
    release(ptable_lock);
#endif
    atomic { switched_back[resumed_on[me] - 1] = true; resumed_on[me] = 0 }
}

inline sched()
{
    swtch_to_scheduler();
    resumed_on[me] != 0
}

inline block_on()
{
#ifdef WRONG_LOST_KILL
    alerted[me] = false;
#endif
    if
    :: !alerted[me] -> state[me] = SLEEPING; sched()
    :: else
    fi;
    alerted[me] = false
}

inline sleep()
{
#ifdef WRONG_LOST_WAKEUP
    release(pipe_lock);
    acquire(ptable_lock);
#else
    acquire(ptable_lock);
    release(pipe_lock);
#endif
    block_on();
    release(ptable_lock);
    acquire(pipe_lock)
}

/* With WRONG_WAKE_ONE any sleeper may be the one, which covers whatever ranks the policy gives. */
inline wakeup()
{
    acquire(ptable_lock);
    do
    :: ANY(SLEEPING) ->
        if
        :: state[0] == SLEEPING -> state[0] = RUNNABLE
        :: state[1] == SLEEPING -> state[1] = RUNNABLE
        :: state[2] == SLEEPING -> state[2] = RUNNABLE
        fi;
#ifdef WRONG_WAKE_ONE
        break
#endif
    :: else -> break
    od;
    release(ptable_lock)
}

proctype reader(byte me)
{
    resumed_on[me] != 0;
    release(ptable_lock);               /* forkret */
    if
    :: me == 1 -> acquire(ptable_lock); state[me] = RUNNABLE; sched(); release(ptable_lock)
    :: true                             /* it may or may not be preempted */
    fi;

    acquire(pipe_lock);
    do
    :: stored > 0 -> break
    :: else ->
        if
        :: killed[me] -> break
        :: else
        fi;
        sleep();
#ifdef WRONG_IF_NOT_WHILE
        break
#endif
    od;
    if
    :: stored > 0 && !killed[me] -> stored--; consumed++
    :: else -> assert(killed[me])       /* or it would report a false end of file */
    fi;
    release(pipe_lock);

    acquire(ptable_lock);
    state[me] = ZOMBIE;
    swtch_to_scheduler()
}

inline write_byte()
{
    acquire(pipe_lock);
    stored++;
    if
    :: stored == 1 -> wakeup()
    :: else
    fi;
    release(pipe_lock)
}

inline kill_first()
{
    acquire(ptable_lock);
    killed[0] = true;
    alerted[0] = true;
    if
    :: state[0] == SLEEPING -> state[0] = RUNNABLE
    :: else
    fi;
    release(ptable_lock)
}

init
{
    atomic { run scheduler(0); run scheduler(1); run reader(0); run reader(1); run reader(2) }
    if
    :: write_byte(); write_byte(); write_byte()
    :: kill_first(); state[0] == ZOMBIE; write_byte(); write_byte()
    :: write_byte(); kill_first(); state[0] == ZOMBIE; write_byte(); write_byte()
    fi
}
