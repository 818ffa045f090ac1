// Carrying out a parsed line. Every command gets a process of its own, except a lone cd, exit or
// wait, which must act on the shell itself.
#include "user/sh/sh.h"

// The statuses of the latest children to end, for whoever asks for one after it was collected.
static struct {
    int pid, status;
} ended[NPROC];
static unsigned ended_count;

static int collect(int flags)
{
    int status;
    const int pid = waitpid(-1, &status, flags);

    if (pid > 0) {
        ended[ended_count % NPROC].pid = pid;
        ended[ended_count++ % NPROC].status = shell_status(status);
    }
    return pid;
}

void reap_jobs(void)
{
    while (collect(WNOHANG) > 0)
        continue;
}

// Waits for one child or, if pid is 0, for all. Returns its status.
static int await(int pid, bool interruptible)
{
    for (;;) {
        for (unsigned i = 0; i < MIN(ended_count, (unsigned)NPROC); i++)
            if (ended[i].pid == pid)
                return ended[i].status;
        if (interruptible && shell.interrupted)
            return 128 + SIGINT;
        if (collect(0) < 0 && errno != EINTR)
            return pid ? 127 : 0;
    }
}

static int spawn(bool background)
{
    const int pid = fork();

    if (pid < 0)
        complain("fork");
    if (pid != 0)
        return pid;
    if (background)
        foreground(false);
    signal(SIGINT, SIG_DFL);
    if (shell.interrupted && !background) // it came while we still had the shell's handler
        sigsend(getpid(), SIGINT);
    close(SCRIPT_FD);
    ended_count = 0;
    return 0;
}

static void move_fd(int from, int to)
{
    if (from != to) {
        dup2(from, to);
        close(from);
    }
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

static int not_a_number(char *const argv[], const char *text)
{
    printf(2, "sh: %s: %s: not a number\n", argv[0], text);
    return 2;
}

static int builtin_cd(char *const argv[])
{
    const char *path = argv[1] ? argv[1] : "/";

    if (argv[1] && argv[2])
        printf(2, "sh: cd: too many arguments\n");
    else if (chdir(path) < 0)
        printf(2, "sh: cd: %s: %s\n", path, error_text(errno));
    else
        return 0;
    return 1;
}

static int builtin_exit(char *const argv[])
{
    int status = shell.status;

    exit_with(argv[1] && !text_to_int(argv[1], &status) ? not_a_number(argv, argv[1]) : status);
}

static int builtin_wait(char *const argv[])
{
    int status = argv[1] ? 0 : await(0, true), pid;
    struct procinfo info;

    for (char *const *word = &argv[1]; *word; word++) {
        if (!text_to_int(*word, &pid) || pid <= 0)
            return not_a_number(argv, *word);
        const bool ours = procinfo(pid, &info) < 0 || info.parent == getpid();
        status = ours ? await(pid, true) : 127;
    }
    return status;
}

typedef int builtin_fn(char *const argv[]);

static builtin_fn *find_builtin(const struct words *words)
{
    if (words->count == 0 || words->overflowed)
        return NULL;
    if (strcmp(words->argv[0], "cd") == 0)
        return builtin_cd;
    if (strcmp(words->argv[0], "exit") == 0)
        return builtin_exit;
    return strcmp(words->argv[0], "wait") == 0 ? builtin_wait : NULL;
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
    int pids[NPROC + 1];
    const int pid = chain->parts->next ? spawn(true) : start_pipeline(chain->parts, true, pids);

    if (pid == 0) {
        run_chain(chain);
        exit_with(shell.status);
    }
    if (pid > 0)
        shell.last_job = pid;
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
