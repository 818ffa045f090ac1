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
static void end_input(void)
{
    int ends[2];

    if (pipe(ends) < 0)
        exit_with(complain("pipe"));
    close(ends[1]);
    move_fd(ends[0], 0);
}

// Parent and child both do this, since either may run first, and each needs it done.
static void join_job(int pid, int group, bool background)
{
    if (background || shell.has_job_control)
        setpgid(pid, group);
    if (!background && shell.has_job_control)
        console_group(0, group ? group : pid);
}

// `group` is 0 for a job's first process.
static int spawn(int group, bool background)
{
    const int pid = fork();

    if (pid < 0)
        complain("fork");
    else
        join_job(pid ? pid : getpid(), group, background);
    if (pid != 0)
        return pid;
    if (shell.has_job_control) {
        signal(SIGINT, SIG_DFL);
        signal(SIGQUIT, SIG_DFL);
        signal(SIGTSTP, SIG_DFL);
    }
    if (background && is_console(0))
        end_input();
    if (shell.interrupted && !background) // it came while we still had the shell's handler
        sigsend(getpid(), SIGINT);
    close(SCRIPT_FD);
    forget_statuses();
    if (shell.raised) // last: from here on, we may get no CPU for a long time
        setpriority(0, shell.priority);
    shell.raised = shell.has_job_control = false;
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

static bool is_assignment(const struct node *word)
{
    const size_t length = name_length(word->text);

    return length > 0 && word->text[length] == '=';
}

// Those after any assignments. The result lasts until the next call.
static const struct words *words_of(const struct node *command)
{
    static struct words words;
    bool begun = false;

    words.count = words.used = words.overflowed = 0;
    for (const struct node *part = command->parts; part; part = part->next) {
        if (part->kind != NODE_WORD || !(begun |= !is_assignment(part)))
            continue;
        if (is_assignment(part) && words.count > 0 && strcmp(words.argv[0], "export") == 0)
            expand_whole(part, &words);
        else
            expand(part, &words);
    }
    return &words;
}

// Carries out the assignments with which a command begins. Returns 0 or 1.
static int assign(const struct node *command, bool export)
{
    static struct words text;

    for (const struct node *part = command->parts; part; part = part->next) {
        if (part->kind != NODE_WORD)
            continue;
        if (!is_assignment(part))
            break;
        text.count = text.used = text.overflowed = 0;
        expand_whole(part, &text);
        if (text.overflowed)
            printf(2, "sh: %.*s: value too long\n", (int)name_length(part->text), part->text);
        if (text.overflowed || variable_set(text.text, export))
            return 1;
    }
    return 0;
}

// Becomes the command.
static _Noreturn void become(const struct node *command, const struct words *words)
{
    builtin_fn *builtin = find_builtin(words);

    if (redirect_all(command) || assign(command, true))
        exit_with(1);
    if (command->parts->kind == NODE_GROUP) {
        run_list(command->parts->parts);
        exit_with(shell.status);
    }
    if (words->overflowed)
        die(126, "%s", error_text(E2BIG));
    if (words->count == 0 || builtin)
        exit_with(builtin ? builtin(words->argv) : 0);
    program_environment = variables_exported();
    run_program(words->argv);
}

// For a built-in command, or one that has nothing but assignments.
static int run_in_shell(const struct node *command, const struct words *words)
{
    int saved[3];

    for (int fd = 0; fd < 3; fd++)
        saved[fd] = dup2(fd, SCRIPT_FD - 1 - fd);
    int status = redirect_all(command) || assign(command, false);
    if (status == 0 && words->count > 0)
        status = find_builtin(words)(words->argv);
    for (int fd = 0; fd < 3; fd++)
        move_fd(saved[fd], fd);
    return status;
}

// Starts the commands, and returns the pid of the last, or -1. Adds each to `pids`.
static int start_pipeline(const struct node *pipeline, bool background, int *pids)
{
    int input = 0, pid = 0, group = 0;

    for (const struct node *command = pipeline->parts; command && pid >= 0;
         command = command->next) {
        const struct words *words = words_of(command);
        int ends[2] = {0, 1};

        if (command->next && pipe(ends) < 0) {
            pid = -complain("pipe");
        } else if ((pid = spawn(group, background)) == 0) {
            if (command->next)
                close(ends[0]);
            move_fd(input, 0);
            move_fd(ends[1], 1);
            become(command, words);
        }
        if (pid > 0)
            *pids++ = pid;
        group = group ? group : pid;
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

static bool needs_no_process(const struct node *command)
{
    if (command->next || command->parts->kind == NODE_GROUP)
        return false;
    const struct words *words = words_of(command);
    return find_builtin(words) || (words->count == 0 && !words->overflowed);
}

static int run_pipeline(const struct node *pipeline)
{
    int pids[NPROC + 1];

    if (needs_no_process(pipeline->parts))
        return run_in_shell(pipeline->parts, words_of(pipeline->parts));
    const bool started = start_pipeline(pipeline, false, pids) > 0;
    const int status = job_run(pipeline, pids);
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
    const int pid = chain->parts->next ? spawn(0, true) : start_pipeline(chain->parts, true, pids);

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
