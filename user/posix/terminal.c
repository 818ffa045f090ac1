// <termios.h>, over the console's three modes. The settings are this process's own, since a mode
// ends with the process that chose it.
#include "layer.h"

#include <sys/ioctl.h>
#include <termios.h>

#define CONTROL(letter) ((letter) - '@')

static struct termios settings = {
    .c_iflag = ICRNL,
    .c_oflag = OPOST | ONLCR,
    .c_cflag = B115200 | CS8 | CREAD,
    .c_lflag = ISIG | ICANON | ECHO | ECHOE | ECHOK,
    .c_cc = {[VINTR] = CONTROL('C'),
             [VQUIT] = CONTROL('\\'),
             [VSUSP] = CONTROL('Z'),
             [VEOF] = CONTROL('D'),
             [VKILL] = CONTROL('U'),
             [VERASE] = '\177',
             [VMIN] = 1},
};
bool terminal_wants_keys;

long terminal_read(int fd, char *to, size_t n)
{
    if (settings.c_cc[VMIN] == 0) { // then VTIME is how long to wait, in tenths of a second
        const long ready = RESTARTING(poll, (&(struct pollfd){fd, .events = POLLIN}), 1,
                                      ticks_for(settings.c_cc[VTIME] * (SECOND_US / 10LL)));
        if (ready <= 0)
            return ready;
    }
    const long got = RESTARTING(read, fd, to, n);
    for (long i = 0; i < got; i++)
        if (to[i] == '\n' && !(settings.c_iflag & ICRNL)) // the console has translated Enter
            to[i] = '\r';
    return got;
}

static long change_settings(int fd, const struct termios *wanted)
{
    const bool lines = wanted->c_lflag & ICANON, echo = wanted->c_lflag & ECHO;
    const int mode = lines ? CONSOLE_LINES : wanted->c_lflag & ISIG ? CONSOLE_KEYS : CONSOLE_RAW;
    const long err =
        only_error(BATON(console_mode, fd, mode | (echo != lines ? CONSOLE_OTHER_ECHO : 0)));

    if (!err) {
        settings = *wanted;
        terminal_wants_keys = !lines;
    }
    return err;
}

long linux_ioctl(int fd, int request, void *argument)
{
    const long foreground = BATON(console_group, fd);
    int *group = argument;

    if (foreground < 0)
        return foreground; // it is not open, or not the console
    switch (request) {
    case TCGETS:
        *(struct termios *)argument = settings;
        return 0;
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
        return change_settings(fd, argument);
    case TCSBRK: // tcdrain: nothing written is held back
    case TCFLSH: // tcflush: keys typed ahead are kept, as a script's input must be
        return 0;
    case TIOCGWINSZ:
        *(struct winsize *)argument = (struct winsize){.ws_row = 24, .ws_col = 80};
        return 0;
    case TIOCGPGRP:
        *group = foreground;
        return 0;
    case TIOCSPGRP:
        return *group <= 0 ? -EINVAL : only_error(BATON(console_group, fd, *group));
    default:
        return -ENOTTY;
    }
}
