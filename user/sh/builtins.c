// The commands that run inside the shell: because they act on it, or because they must work when
// no new process would get a CPU.
#include "user/lib/utility.h"
#include "user/sh/sh.h"

static int not_a_number(char *const argv[], const char *text)
{
    printf(2, "sh: %s: %s: not a number\n", argv[0], text);
    return 2;
}

static int builtin_cd(char *const argv[])
{
    const char *path = argv[1] ? argv[1] : variable_get("HOME");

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

    hang_up_stopped_jobs();
    exit_with(argv[1] && !text_to_int(argv[1], &status) ? not_a_number(argv, argv[1]) : status);
}

static int builtin_wait(char *const argv[])
{
    int status = argv[1] ? 0 : await(0, true);
    struct procinfo info;

    for (char *const *word = &argv[1]; *word; word++) {
        int pid = job_pid(*word);
        if (!pid && (!text_to_int(*word, &pid) || pid <= 0))
            return not_a_number(argv, *word);
        const bool ours = procinfo(pid, &info) < 0 || info.parent == getpid();
        status = ours ? await(pid, true) : 127;
    }
    return status;
}

static int builtin_jobs(char *const argv[])
{
    jobs_print();
    return 0;
}

static int builtin_fg_or_bg(char *const argv[])
{
    const int status = shell.has_job_control ? job_continue(argv[1], *argv[0] == 'f') : -1;

    if (status < 0)
        printf(2, "sh: %s: %s\n", argv[0],
               shell.has_job_control ? "no such job; `jobs` lists them, and %N names number N"
                                     : "only the shell that prompts controls jobs");
    return status < 0 ? 1 : status;
}

static int builtin_export_or_unset(char *const argv[])
{
    const bool export = *argv[0] == 'e';
    int status = 0;

    for (char *const *text = variables_exported(); export && !argv[1] && *text; text++)
        printf(1, "%s\n", *text);
    for (char *const *word = &argv[1]; *word; word++) {
        const char after = (*word)[name_length(*word)];

        if (name_length(*word) == 0 || (after && !(export && after == '='))) {
            printf(2, "sh: %s: %s: not a variable's name\n", argv[0], *word);
            status = 1;
        } else if (export) {
            status |= variable_set(*word, true);
        } else {
            variable_unset(*word);
        }
    }
    return status;
}

static int builtin_kill(char *const argv[])
{
    return kill_command(argv, job_signal);
}

static int builtin_help(char *const argv[])
{
    printf(1, "%s",
           "Built in   cd [DIR]  exit [STATUS]  export NAME=VALUE  unset NAME  help\n"
           "Jobs       jobs  fg [%JOB]  bg [%JOB]  kill [-SIGNAL] PID|%JOB  wait\n"
           "Files      ls cat cp mv ln rm touch mkdir rmdir pwd\n"
           "Text       echo grep head tail sort wc clear\n"
           "System     ps top free env date uptime time nice sleep lockstat poweroff\n"
           "Tests      usertests schedtests; ls / shows every program\n"
           "Lines      a | b   a ; b   a &   a && b   a || b   ( a )   < > >> 2> 2>&1   * ?\n"
           "\n"
           "Tab                completes a program or a path\n"
           "Up, Down           bring back earlier lines\n"
           "Left, Right        move, as do Home and End; with Ctrl, by words\n"
           "Ctrl-U, -K, -W     cut to the start, to the end, a word; Ctrl-Y pastes\n"
           "Ctrl-L             clears the screen\n"
           "Ctrl-C             ends the command, and drops what was typed ahead\n"
           "Ctrl-Z             stops the command, until fg or bg\n"
           "Ctrl-D             ends the input\n"
           "Ctrl-P             shows where in the kernel each process sleeps\n"
           "Ctrl-A x           quits QEMU\n");
    return 0;
}

const struct builtin builtins[] = {
    {"bg", builtin_fg_or_bg},
    {"cd", builtin_cd},
    {"exit", builtin_exit},
    {"export", builtin_export_or_unset},
    {"fg", builtin_fg_or_bg},
    {"help", builtin_help},
    {"jobs", builtin_jobs},
    {"kill", builtin_kill},
    {"unset", builtin_export_or_unset},
    {"wait", builtin_wait},
};
const size_t builtin_count = COUNT_OF(builtins);
