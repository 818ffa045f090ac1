// stressfs [WORKERS [ROUNDS]]: processes write, rename, check and remove files all at once.
#include "baton.h"
#include "lib/hash.h"

enum { PIECES = 20, PIECE_WORDS = 700 }; // a piece is no multiple of a block

static void fill(uint32_t piece[PIECE_WORDS], uint32_t *random)
{
    for (int i = 0; i < PIECE_WORDS; i++)
        piece[i] = random_next(random);
}

static void require(bool ok, const char *name)
{
    if (!ok)
        exit_with(complain(name));
}

static void one_round(uint32_t seed)
{
    uint32_t piece[PIECE_WORDS], found[PIECE_WORDS], random = seed;
    char draft[DIRSIZ + 1], final[DIRSIZ + 1];

    format_into(draft, sizeof draft, "draft%d", getpid());
    format_into(final, sizeof final, "final%d", getpid());
    int fd = open(draft, O_WRONLY | O_CREATE | O_TRUNC);
    require(fd >= 0, draft);
    for (int i = 0; i < PIECES; i++) {
        fill(piece, &random);
        require(write_all(fd, piece, sizeof piece) == 0, draft);
    }
    require(close(fd) == 0 && rename(draft, final) == 0, draft);

    require((fd = open(final, O_RDONLY)) >= 0 && unlink(final) == 0, final);
    random = seed;
    for (int i = 0; i < PIECES; i++) {
        fill(piece, &random);
        require(read(fd, found, sizeof found) == sizeof found, final);
        if (memcmp(piece, found, sizeof piece) != 0)
            die(1, "%s: piece %d is not what was written", final, i);
    }
    close(fd);
}

int main(int argc, char **argv)
{
    const int workers = argc > 1 ? number_argument(argv[1], 1, NPROC / 2) : 4;
    const int rounds = argc > 2 ? number_argument(argv[2], 1, INT32_MAX) : 5;
    int status, failed = 0;

    for (int i = 0; i < workers; i++) {
        const int pid = fork();
        failed += pid < 0 && complain("fork");
        if (pid == 0) {
            for (int round = 0; round < rounds; round++)
                one_round(i << 24 | round);
            return 0;
        }
    }
    while (waitpid(-1, &status, 0) > 0)
        failed += status != 0;
    printf(1, "stressfs: %d workers, %d rounds: %s\n", workers, rounds, failed ? "FAILED" : "OK");
    return failed != 0;
}
