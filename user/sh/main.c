// The shell: sh, sh SCRIPT [ARGUMENT...], or sh -c LINE. This file reads the input.
#include "user/sh/sh.h"

enum { SYNTAX_ERROR = 2 };

struct shell shell;

static struct {
    int fd, line;
    const char *name; // NULL for the console
    size_t length;
    char text[LINE_MAX_BYTES + 1];
} input;

static void report(const char *kind, const char *detail)
{
    if (input.name)
        printf(2, "sh: %s: line %d: %s%s\n", input.name, input.line, kind, detail);
    else
        printf(2, "sh: %s%s\n", kind, detail);
    shell.status = SYNTAX_ERROR;
}

// Makes a script from a Windows editor read as a plain one does, or says why it cannot.
static void tidy(char *line, size_t *length)
{
    static const char utf8_mark[] = "\xef\xbb\xbf";
    const bool first = input.line == 1 && *length >= 2;

    if (first && (memcmp(line, "\xff\xfe", 2) == 0 || memcmp(line, "\xfe\xff", 2) == 0 ||
                  !line[0] != !line[1]))
        die(SYNTAX_ERROR, "%s: this file is UTF-16; save it as UTF-8", input.name);
    if (strlen(line) != *length)
        die(SYNTAX_ERROR, "%s: not a text file", input.name);
    if (first && strncmp(line, utf8_mark, 3) == 0)
        memmove(line, line + 3, (*length -= 3) + 1);
    if (*length > 0 && line[*length - 1] == '\r')
        line[--*length] = '\0';
    for (char *at = line; (at = strchr(at, '\r'));) // alone, it ends a line too
        *at = '\n';
}

// Appends a line to the text.
static enum reading read_line(void)
{
    char *const line = &input.text[input.length], c = '\0';
    const size_t room = LINE_MAX_BYTES - input.length;
    size_t length = 0;
    int n;

    // A byte at a time: what follows the line may be meant for the command.
    while ((n = read(input.fd, &c, 1)) == 1 && c != '\n')
        if (length++ < room)
            line[length - 1] = c;
    if (n < 0 && errno != EINTR)
        exit_with(complain(input.name ? input.name : "read"));
    if (n < 0 || (n == 0 && length == 0))
        return n < 0 ? INTERRUPTED : INPUT_ENDED;

    input.line++;
    const bool too_long = length >= room;
    line[length = MIN(length, room)] = '\0';
    if (input.name)
        tidy(line, &length);
    if (too_long)
        return TOO_LONG;
    strcpy(&line[length], "\n");
    input.length += length + 1;
    return GOT_LINE;
}

static bool run_parsed(struct syntax syntax)
{
    if (syntax.error)
        report("syntax error: ", syntax.error);
    else
        run_list(syntax.chains);
    return !syntax.error;
}

// A command may go on over several lines. A syntax error ends the script.
static void run_script(void)
{
    enum reading got;

    while ((got = read_line()) == GOT_LINE) {
        const struct syntax syntax = parse(input.text);
        if (syntax.incomplete)
            continue;
        if (!run_parsed(syntax))
            return;
        input.length = 0;
    }
    if (got == TOO_LONG)
        report("line too long", "");
    if (got == INPUT_ENDED && input.length > 0)
        run_parsed(parse(input.text));
}

static void on_interrupt(int number)
{
    shell.interrupted = true;
}

// The editor draws on descriptor 2. If that leads elsewhere, the console's own editing must do.
static enum reading prompt_for_line(void)
{
    if (is_console(2))
        return edit_line(input.text);
    printf(2, PROMPT);
    input.length = 0;
    const enum reading got = read_line();
    shell.interrupted = false;
    return got;
}

// So that we still answer, and can kill it, when a job of high priority never sleeps.
static void raise_priority(void)
{
    struct procinfo self;

    procinfo(0, &self);
    shell.priority = self.priority;
    shell.raised = setpriority(0, PRIORITY_MAX) == 0;
}

// A shell that was started in the background must not take the console from the one that has it.
static void await_foreground(void)
{
    for (int group; (group = console_group(0, 0)) != getpgid(0) &&
                    signal_send(TO_GROUP, group, &(struct signal_info){0}) == 0;)
        sigsend(getpid(), SIGSTOP);
}

static void converse(void)
{
    await_foreground();
    shell.has_job_control = true;
    signal(SIGINT, on_interrupt);
    signal(SIGQUIT, SIG_IGN);
    signal(SIGTSTP, SIG_IGN);
    raise_priority();
    for (enum reading got = GOT_LINE; got != INPUT_ENDED;) {
        reap_jobs();
        foreground(true);
        fd_flags(0, O_NONBLOCK, 0); // the last command shared our open file, and may have set it
        if ((got = prompt_for_line()) == GOT_LINE)
            run_parsed(parse(input.text));
        else if (got == TOO_LONG)
            report("line too long", "");
    }
    printf(2, "\n");
    hang_up_stopped_jobs();
}

int main(int argc, char **argv)
{
    const bool has_line = argc > 1 && argv[1][0] == '-';
    const int skipped = has_line ? (argc > 3 ? 3 : 0) : argc > 1;

    shell = (struct shell){
        .pid = getpid(), .argc = skipped ? argc - skipped : MIN(argc, 1), .argv = &argv[skipped]};
    variables_import();
    if (has_line) {
        if (argc < 3 || strcmp(argv[1], "-c") != 0)
            usage("[SCRIPT | -c LINE] [ARGUMENT...]");
        run_parsed(parse(argv[2]));
    } else if (argc > 1) {
        const int fd = open(input.name = argv[1], O_RDONLY);
        if (fd < 0 || is_directory(argv[1]))
            die(127, "%s: %s", argv[1], error_text(fd < 0 ? errno : EISDIR));
        input.fd = dup2(fd, SCRIPT_FD);
        close(fd);
        run_script();
    } else if (is_console(0)) {
        converse();
    } else {
        input.name = "standard input";
        run_script();
    }
    return shell.status;
}
