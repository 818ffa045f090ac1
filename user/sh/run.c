// Carrying out a parsed line. Every command gets a process of its own, except a built-in one that
// stands alone.
#include "user/lib/utility.h"
#include "user/sh/sh.h"

static void move_fd(int from, int to)
{
    if (from != to) {
        dup2(from, to);
        close(from);
    }
}

// A background job must not take what is typed for the shell, so it gets an input that has ended.
static void leave_console(void)
{
    int ends[2];

    foreground(false);
    if (!is_console(0))
        return;
    if (pipe(ends) < 0)
        exit_with(complain("pipe"));
    close(ends[1]);
    move_fd(ends[0], 0);
}

static int spawn(bool background)
{
    const int pid = fork();

    if (pid < 0)
        complain("fork");
    if (pid != 0)
        return pid;
    if (background)
        leave_console();
    signal(SIGINT, SIG_DFL);
    if (shell.interrupted && !background) // it came while we still had the shell's handler
        sigsend(getpid(), SIGINT);
    close(SCRIPT_FD);
    forget_statuses();
    if (shell.raised) // last: from here on, we may get no CPU for a long time
        setpriority(0, shell.priority);
    shell.raised = false;
    return 0;
}

static int redirect(const struct node *node)
{
    static struct words name;
    int fd;

    name.count = name.used = name.overflowed = 0;
    expand(node, &name);
    if (name.count != 1 || name.overflowed) {
        printf(2, "sh: %.*s: not one file\n", (int)node->length, node->text);
        return 1;
    }
    if (node->op == TOKEN_DUPLICATE)
        return dup2(text_to_int(name.text, &fd) ? fd : -1, node->fd) < 0 && complain(name.text);

    const int flags = O_WRONLY | O_CREATE | (node->op == TOKEN_APPEND ? O_APPEND : O_TRUNC);
    if ((fd = open(name.text, node->op == TOKEN_READ ? O_RDONLY : flags)) < 0)
        return complain(name.text);
    move_fd(fd, node->fd);
    return 0;
}

static int redirect_all(const struct node *command)
{
    for (const struct node *part = command->parts; part; part = part->next)
        if (part->kind == NODE_REDIRECTION && redirect(part))
            return 1;
    return 0;
}

static builtin_fn *find_builtin(const struct words *words)
{
    for (size_t i = 0; i < builtin_count && words->count > 0 && !words->overflowed; i++)
        if (strcmp(words->argv[0], builtins[i].name) == 0)
            return builtins[i].run;
    return NULL;
}

// The result lasts until the next call.
static const struct words *words_of(const struct node *command)
{
    static struct words words;

    words.count = words.used = words.overflowed = 0;
    for (const struct node *part = command->parts; part; part = part->next)
        if (part->kind == NODE_WORD)
            expand(part, &words);
    return &words;
}

// Becomes the command.
static _Noreturn void become(const struct node *command, const struct words *words)
{
    builtin_fn *builtin = find_builtin(words);

    if (redirect_all(command))
        exit_with(1);
    if (command->parts->kind == NODE_GROUP) {
        run_list(command->parts->parts);
        exit_with(shell.status);
    }
    if (words->overflowed)
        die(126, "%s", error_text(E2BIG));
    if (words->count == 0 || builtin)
        exit_with(builtin ? builtin(words->argv) : 0);
    run_program(words->argv);
}

static int run_builtin(const struct node *command, const struct words *words)
{
    int saved[3];

    for (int fd = 0; fd < 3; fd++)
        saved[fd] = dup2(fd, SCRIPT_FD - 1 - fd);
    const int status = redirect_all(command) ? 1 : find_builtin(words)(words->argv);
    for (int fd = 0; fd < 3; fd++)
        move_fd(saved[fd], fd);
    return status;
}

// Starts the commands, and returns the pid of the last, or -1. Adds each to `pids`.
static int start_pipeline(const struct node *pipeline, bool background, int *pids)
{
    int input = 0, pid = 0;

    for (const struct node *command = pipeline->parts; command && pid >= 0;
         command = command->next) {
        const struct words *words = words_of(command);
        int ends[2] = {0, 1};

        if (command->next && pipe(ends) < 0) {
            pid = -complain("pipe");
        } else if ((pid = spawn(background)) == 0) {
            if (command->next)
                close(ends[0]);
            move_fd(input, 0);
            move_fd(ends[1], 1);
            become(command, words);
        }
        if (pid > 0)
            *pids++ = pid;
        if (input)
            close(input);
        if ((input = ends[0]))
            close(ends[1]);
    }
    if (input)
        close(input);
    *pids = 0;
    return pid;
}

static int run_pipeline(const struct node *pipeline)
{
    const struct node *first = pipeline->parts;
    int pids[NPROC + 1], status = 1;

    if (!first->next && find_builtin(words_of(first)))
        return run_builtin(first, words_of(first));
    const bool started = start_pipeline(pipeline, false, pids) > 0;
    for (const int *pid = pids; *pid; pid++)
        status = await(*pid, false);
    return started ? status : 1;
}

static void run_chain(const struct node *chain)
{
    for (const struct node *part = chain->parts; part && !shell.interrupted; part = part->next)
        if (part->op == TOKEN_SEMICOLON || (part->op == TOKEN_AND) == (shell.status == 0))
            shell.status = run_pipeline(part);
}

// A plain pipeline needs no shell to look after it, so $! is then its last program.
static void start_job(const struct node *chain)
{
    int pids[NPROC + 1] = {0};
    const int pid = chain->parts->next ? spawn(true) : start_pipeline(chain->parts, true, pids);

    if (pid == 0) {
        run_chain(chain);
        exit_with(shell.status);
    }
    if (pid > 0)
        shell.last_job = pid;
    if (pid > 0 && chain->parts->next)
        pids[0] = pid;
    job_add(chain, pids);
    shell.status = pid < 0;
}

void run_list(const struct node *chains)
{
    for (const struct node *chain = chains; chain && !shell.interrupted; chain = chain->next) {
        reap_jobs();
        if (chain->op == TOKEN_BACKGROUND)
            start_job(chain);
        else
            run_chain(chain);
    }
}
