// probe ACTION...: a command for trying out a shell. It does each action in turn.
//
//   say WORD   prints the word            copy    copies its input to its output
//   exit N     exits with that status     flood   writes for ever
//   open       lists its descriptors      wait    sleeps for ever
//   nap        sleeps for two ticks       read    reads the console
//   stop       stops itself               args    prints how many arguments it has, and exits
//   place      says whether it began in its parent's process group, and in the foreground
#include "baton.h"

static bool is(const char *word, const char *text)
{
    return strcmp(word, text) == 0;
}

static void list_descriptors(void)
{
    printf(2, "open:");
    for (int fd = 0; fd < NOFILE; fd++)
        if (fd_flags(fd, 0, 0) >= 0)
            printf(2, " %d", fd);
    printf(2, "\n");
}

int main(int argc, char **argv)
{
    static char buffer[PAGE_BYTES];
    struct procinfo self;
    const int group = getpgid(0), console = open("/console", O_RDONLY | O_CLOEXEC);
    const bool has_terminal = console_group(console, 0) == group;

    close(console);
    procinfo(getpid(), &self);
    for (char **word = &argv[1]; *word; word++) {
        if (is(*word, "say") && word[1]) {
            printf(1, "%s\n", *++word);
        } else if (is(*word, "exit") && word[1]) {
            return number_argument(word[1], 0, 255);
        } else if (is(*word, "args")) {
            printf(1, "%d\n", argc);
            break;
        } else if (is(*word, "open")) {
            list_descriptors();
        } else if (is(*word, "place")) {
            printf(1, "%s group, %s\n", group == getpgid(self.parent) ? "shell's" : "own",
                   has_terminal ? "foreground" : "background");
        } else if (is(*word, "copy")) {
            for (int n; (n = read(0, buffer, sizeof buffer)) > 0;)
                write_all(1, buffer, n);
        } else if (is(*word, "flood")) {
            while (write(1, buffer, sizeof buffer) > 0)
                continue;
        } else if (is(*word, "nap")) {
            sleep(2);
        } else if (is(*word, "wait")) {
            for (;;)
                sleep(2); // briefly, since a stop shows only once the call has returned
        } else if (is(*word, "read")) {
            read(open("/console", O_RDONLY), buffer, 1);
        } else if (is(*word, "stop")) {
            sigsend(getpid(), SIGSTOP);
        } else {
            usage("ACTION...; see labs/shell/probe.c");
        }
    }
    return 0;
}
