// Tests for the shell lab. They type at /minish through a pipe, and read its output from another.
// For Ctrl-C and Ctrl-Z they do as the terminal would, and signal the foreground process group.
#include "labtest.h"

enum { PATIENCE_TICKS = 100, WORDS_MAX = 64, JOBS_MAX = 8, SHOWN_MAX = 110 };

static int console, shell, keys, screen;
static int inherited = 3; // how many descriptors the shell starts with
static char typed[512];   // the latest line, for messages

static void type(const char *line)
{
    text_copy(typed, line, sizeof typed);
    OK(write_all(keys, line, strlen(line)));
    send_byte(keys, '\n');
}

// It looks once a tick, since until the pipe lab is done, nothing wakes a poll of a pipe.
static bool has_output(void)
{
    for (int waited = 0; waited < PATIENCE_TICKS; waited++)
        if (poll(&(struct pollfd){screen, .events = POLLIN}, 1, 1) == 1)
            return true;
    return false;
}

// What is printed before the next prompt, or before the shell falls silent.
static const char *read_to_prompt(bool *prompted)
{
    static char text[512];
    size_t length = 0;

    for (*prompted = false; !*prompted && length < sizeof text - 1; length++) {
        if (!has_output() || read(screen, &text[length], 1) != 1)
            break;
        *prompted = length > 0 && text[length - 1] == '%' && text[length] == ' ';
    }
    text[length - (*prompted ? 2 : 0)] = '\0';
    return text;
}

// For a message: with each newline as \n, and cut short if need be.
static const char *one_line(char line[SHOWN_MAX], const char *text)
{
    char *end = line;

    for (*end = '\0'; *text && end < &line[SHOWN_MAX - 2]; text++)
        end += format_into(end, 3, *text == '\n' ? "\\n" : "%c", *text);
    return line;
}

static void expect_output(const char *wanted, const char *advice)
{
    char shown[2][SHOWN_MAX];
    bool prompted;
    const char *text = read_to_prompt(&prompted);

    EXPECT(prompted && strcmp(text, wanted) == 0,
           "after `%.60s`, expected \"%s\" and a prompt, but got \"%s\" and %s prompt. %s", typed,
           one_line(shown[0], wanted), one_line(shown[1], text), prompted ? "a" : "no", advice);
    EXPECT(!keys || console_group(console, 0) == shell, // with a file to read, it has gone on
           "after `%.60s`, the shell should have the terminal; take it back with tcsetpgrp", typed);
}

static void run(const char *line, const char *wanted, const char *advice)
{
    type(line);
    expect_output(wanted, advice);
}

// Gives signals and background jobs time to take effect.
static void pause(void)
{
    OK(sleep(5));
}

static void press(int signal)
{
    pause();
    OK(signal_send(TO_GROUP, OK(console_group(console, 0)),
                   &(struct signal_info){.number = signal}));
}

// Starts the shell as sh would: in a process group of its own, which has the terminal.
static void start_with(int input)
{
    int out[2];

    OK(pipe(out));
    shell = CHILD({
        OK(setpgid(0, 0));
        OK(console_group(console, getpid()));
        const int error = OK(dup_from(2, NOFILE - 1, O_CLOEXEC));
        OK(dup2(input, 0) | dup2(out[1], 1) | dup2(out[1], 2));
        for (int fd = 3; fd < error; fd++)
            fd < inherited ? dup2(0, fd) : close(fd);
        exec_with("/minish", (char *[]){"minish", NULL}, program_environment);
        dup2(error, 2);
        EXPECT(false, "cannot run /minish; write user/minish.c, and see that it builds");
    });
    OK(close(out[1]) | close(input));
    screen = out[0];
    expect_output("", "Print \"% \", and flush it.");
}

static void start(void)
{
    int in[2];

    OK(pipe(in));
    keys = in[1];
    start_with(in[0]);
    run("/probe say it's;$PATH*", "it's;$PATH*\n",
        "Use fork and execvp; leave the words as they are.");
}

// The shell's children that wait for something, or with NULL all of them.
static int children(const char *state, int pids[])
{
    static struct procinfo all[NPROC];
    int found = 0;

    for (int i = 0, count = OK(proclist(all, NPROC)); i < count; i++)
        if (all[i].parent == shell && (!state || strcmp(all[i].waits_on, state) == 0))
            pids[found++] = all[i].pid;
    return found;
}

static void expect_children(int wanted, const char *state, const char *advice)
{
    int pids[NPROC];
    const int found = children(state, pids);

    EXPECT(found == wanted, "after `%.60s`, the shell should have %d %s children, but has %d. %s",
           typed, wanted, state ? state : "", found, advice);
}

static int by_value(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

// Counts from 1, in the order in which they were started.
static void signal_child(int nth, int signal)
{
    int pids[NPROC];
    const int count = children(NULL, pids);

    EXPECT(count >= nth, "the shell should have %d children or more, but has %d", nth, count);
    sort(pids, count, sizeof *pids, by_value);
    pause();
    OK(sigsend(pids[nth - 1], signal));
    pause();
}

// A line of so many words.
static const char *words(int count)
{
    static char line[16 + 2 * (WORDS_MAX + 1)];

    strcpy(line, "/probe args");
    for (int i = 2; i < count; i++)
        strcpy(line + strlen(line), " x");
    return line;
}

TEST(commands_run)
{
    static char long_line[3000] = "/probe";

    start();
    run("", "", "An empty line does nothing.");
    run(" \t ", "", "A blank line does nothing.");
    run("\t/probe  say\ta   say b ", "a\nb\n", "Split at spaces and tabs.");
    run("probe nap say late", "late\n", "Use execvp, and wait for the command.");
    run("/probe exit 1", "[1] exit 1\n", "Report a status that is not 0.");
    run("/probe exit 255", "[1] exit 255\n", "Use WEXITSTATUS.");
    run("nosuch", "nosuch: No such file or directory\n[1] exit 127\n", "Use perror, then _exit.");
    run(words(WORDS_MAX), "64\n", "A line may have 64 words.");
    run(words(WORDS_MAX + 1), "minish: too many words\n", "A line may have only 64 words.");
    run("/probe args", "2\n", "End argv with NULL.");
    memset(long_line + 6, ' ', 2900);
    strcpy(long_line + 2906, "say far");
    run(long_line, "far\n", "A line may be of any length; try getline.");
    expect_children(0, NULL, "Wait for every child.");
    type("exit");
    ENDS_WITHIN(PATIENCE_TICKS, shell, 0, "after `exit`, the shell");
}

TEST(commands_from_a_file)
{
    put_file("script", "nosuch\n/probe < nosuch\n/probe say it's;$PATH*");
    start_with(OK(open("script", O_RDONLY)));
    strcpy(typed, "a file of three lines");
    expect_output("nosuch: No such file or directory\n[1] exit 127\n", "Use perror, then _exit.");
    expect_output("nosuch: No such file or directory\n[1] exit 1\n", "A child must use _exit.");
    expect_output("it's;$PATH*\n", "The last line need not end in a newline.");
    const char *more = read_to_prompt(&(bool){false});
    EXPECT(!*more, "the file has ended, but the shell printed \"%s\"; a child must use _exit",
           more);
    ENDS_WITHIN(PATIENCE_TICKS, shell, 0, "at the end of its input, the shell");
}

TEST(commands_change_directory)
{
    OK(mkdir("room"));
    start();
    run("cd room", "", "The shell itself must call chdir.");
    run("/pwd", "/test.tmp/room\n", "The shell itself must call chdir.");
    run("cd nosuch", "nosuch: No such file or directory\n", "Use perror.");
    run("cd", "", "Alone, cd goes to /.");
    run("/pwd", "/\n", "Alone, cd goes to /.");
}

TEST(files_are_redirected)
{
    start();
    run("/probe say long-long-line > a", "", "Open the file in the child, and use dup2.");
    run("/probe > a say one", "", "A redirection may come before other arguments.");
    run("/probe say two >> a", "", "");
    run("/probe copy < a", "one\ntwo\n", "> needs O_TRUNC, and >> needs O_APPEND.");
    run("/probe open < a copy >> b", "open: 0 1 2\n", "Close each file after dup2; use O_CLOEXEC.");
    run("/probe copy < b", "one\ntwo\n", ">> must create the file.");
    run("/probe say three > a > b", "", "");
    run("/cat a b", "three\n", "Do every redirection, from left to right.");
    run("/probe say no < nosuch", "nosuch: No such file or directory\n[1] exit 1\n",
        "If open fails, use perror and _exit(1).");
    run("/probe say no > /", "/: Is a directory\n[1] exit 1\n", "If open fails, run nothing.");
}

TEST(files_and_pipes_need_names)
{
    static const char *const lines[] = {
        "/probe say no >",
        "/probe say no <",
        "/probe say no >>",
        "/probe say no > > a",
        "/probe say no |",
        "| /probe say no",
        "/probe say no | | /probe",
        "/probe say no > | /probe",
        "> a /probe say no",
        "/probe say no & /probe",
        "/probe say no > &",
        "/probe say no & &",
        "&",
    };

    start();
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        run(lines[i], "minish: syntax error\n", "Check the whole line before you run any of it.");
    run("/probe say a>b say >>> say ||", "a>b\n>>>\n||\n", "An operator is a whole word.");
}

TEST(pipes_carry_data)
{
    char line[256] = "/probe say far";

    start();
    run("/probe say a | /probe copy", "a\n", "Does anybody still have the write end open?");
    for (int i = 0; i < 16; i++)
        strcpy(line + strlen(line), " | /probe copy");
    run(line, "far\n", "A pipeline may have any number of commands.");
    run("/probe say b > f | /probe copy say c", "c\n", "A redirection wins over the pipe.");
    run("/probe copy < f | /probe copy >> f2", "", "Each command has its own redirections.");
    run("/cat f2", "b\n", "Each command has its own redirections.");
    run("/probe flood | /probe nap say enough", "enough\n",
        "Start all commands before you wait, and close every spare read end.");
    run("/probe exit 3 | /probe exit 4 | /probe nap exit 5", "[1] exit 5\n",
        "Give the last's status.");
    run("/probe nap exit 3 | /probe", "",
        "Give the status of the last command, not the last to end.");
    expect_children(0, NULL, "Wait for every command of a pipeline.");
}

TEST(pipes_leak_nothing)
{
    start();
    const int before = system_info().open_files;
    run("/probe open | /probe copy open | /probe copy open",
        "open: 0 1 2\nopen: 0 1 2\nopen: 0 1 2\n",
        "A child must close both ends of a pipe after dup2.");
    const int more = system_info().open_files - before;
    EXPECT(more == 0,
           "after a pipeline, %d more files are open, not 0; the shell must close its ends", more);
}

TEST(pipes_may_run_out)
{
    int in[2];
    bool prompted;

    OK(pipe(in));
    keys = in[1];
    inherited = NOFILE - 2; // which leaves one for the terminal, and one of the two for a pipe
    start_with(in[0]);
    type("/probe say no | /probe copy");
    const char *text = read_to_prompt(&prompted);
    EXPECT(strcmp(text, "minish: No file descriptors available\n") == 0,
           "pipe has failed, so expected perror(\"minish\"), but got \"%s\"", text);
    ENDS_WITHIN(PATIENCE_TICKS, shell, 1, "a shell whose pipe call failed");
}

// With two CPUs, the shell and its child run at once; with one, either may be first.
TEST(groups_are_set_in_time)
{
    start();
    for (int i = 0; i < 8; i++) {
        run("/probe place", "own group, foreground\n",
            "Call setpgid and tcsetpgrp in both parent and child.");
        run("/probe | /probe place", "own group, foreground\n",
            "Put each command in the first's group.");
    }
    run("/probe place wait > f &", "[1] running\n", "Do not wait for a background job.");
    pause();
    run("/cat f", "own group, background\n",
        "A background job gets a group, but not the terminal.");
}

TEST(jobs_run_in_the_background)
{
    start();
    run("/probe wait &", "[1] running\n", "Do not wait for a background job.");
    run("/probe nap nap exit 7 &", "[2] running\n", "Give the lowest free number.");
    type("/probe nap nap nap nap exit 8");
    expect_output("[3] exit 8\n[2] exit 7\n",
                  "Wait only for the foreground job; then look at the rest.");
    run("/probe nap | /probe nap &", "[2] running\n", "Use a number again once it is reported.");
    pause();
    run("", "[2] exit 0\n", "Before each prompt, report background jobs that have ended.");
    expect_children(1, NULL, "Collect every process of a background job.");
    run("/probe wait | /probe &", "[2] running\n", "");
    pause();
    run("jobs", "[1] running\n[2] running\n", "A job lasts until all of its processes have ended.");
    signal_child(1, SIGTERM);
    run("", "[1] signal 15\n", "Use WIFSIGNALED and WTERMSIG.");
    run("jobs", "[2] running\n", "A job keeps its number.");
    run("/probe wait &", "[1] running\n", "Give the lowest free number.");
}

TEST(jobs_fill_the_table)
{
    static const char *const missing[] = {"fg", "bg", "fg 0", "bg -1", "fg 9", "bg 100000", "fg x"};
    char line[16], all[16 * JOBS_MAX] = "";

    start();
    run("fg 1", "minish: no such job\n", "There is no job 1 yet.");
    for (int number = 1; number <= JOBS_MAX; number++) {
        format_into(line, sizeof line, "[%d] running\n", number);
        strcpy(all + strlen(all), line);
        run("/probe wait &", line, "There may be 8 jobs.");
    }
    run("/probe say no", "minish: too many jobs\n", "There may be only 8 jobs.");
    expect_children(JOBS_MAX, NULL, "Look for a free number before you fork.");
    run("jobs", all, "List the jobs in order.");
    for (size_t i = 0; i < COUNT_OF(missing); i++)
        run(missing[i], "minish: no such job\n", "Check the number.");
    run("bg 8", "[8] running\n", "bg of a running job is no error.");
    signal_child(JOBS_MAX, SIGKILL);
    run("", "[8] signal 9\n", "Look at every job before a prompt.");
    run("fg 8", "minish: no such job\n", "That job has gone.");
    run("/probe say yes", "yes\n", "Number 8 is free again.");
}

TEST(keys_interrupt)
{
    start();
    press(SIGINT);
    press(SIGTSTP);
    OK(sigsend(shell, SIGTTOU));
    run("/probe wait &", "[1] running\n", "The shell must ignore SIGINT, SIGTSTP and SIGTTOU.");
    type("/probe wait | /probe wait");
    ASLEEP(shell, "a shell that waits for a job");
    press(SIGINT);
    expect_output("[2] signal 2\n", "In the child, give SIGINT its default action again.");
    expect_children(1, NULL, "Ctrl-C is for the whole foreground job, and no other.");
    run("jobs", "[1] running\n", "Ctrl-C must not reach a background job.");
}

TEST(keys_stop_and_continue)
{
    start();
    type("/probe wait | /probe wait");
    press(SIGTSTP);
    expect_output("[1] stopped\n", "Use WUNTRACED; in the child, give SIGTSTP its default action.");
    pause();
    run("jobs", "[1] stopped\n", "Report a stop only once.");
    expect_children(2, "stopped", "Ctrl-Z is for the whole job.");
    run("bg 1", "[1] running\n", "bg must not wait, or give the terminal away.");
    pause();
    expect_children(0, "stopped", "Send SIGCONT to the whole group.");
    type("fg 1");
    press(SIGTSTP);
    expect_output("[1] stopped\n", "fg must give the job the terminal, and wait.");
    type("fg 1");
    pause();
    expect_children(0, "stopped", "Send SIGCONT to the whole group.");
    press(SIGINT);
    expect_output("[1] signal 2\n", "fg must give the job the terminal, and wait.");

    run("/probe stop say on | /probe copy stop", "[1] stopped\n",
        "One stopped process stops the job.");
    run("fg 1", "on\n[1] stopped\n", "A job may stop again.");
    run("fg 1", "", "A foreground job that exits with 0 is not reported.");
    run("/probe stop", "[1] stopped\n", "");
    signal_child(1, SIGKILL);
    run("", "[1] signal 9\n", "A stopped job can be killed.");
    run("/probe nap say new", "new\n", "A new job must not inherit the last one's state.");
}

TEST(keys_go_to_the_foreground)
{
    start();
    run("/probe nap read &", "[1] running\n", "");
    pause();
    run("", "[1] stopped\n", "A background job that reads the terminal is stopped; use WUNTRACED.");
    OK(setpriority(shell,
                   PRIORITY_MIN)); // under SCHED=priority, the job then runs as soon as it may
    type("fg 1");
    press(SIGINT);
    expect_output("[1] signal 2\n", "Call tcsetpgrp before you send SIGCONT.");
}

int main(int argc, char **argv)
{
    console = OK(open("/console", O_RDWR));
    const int status = run_tests(argc, argv);
    console_group(console, getpgid(0));
    return status;
}
