// The latest lines, for the Up and Down keys. They last as long as the shell does.
#include "user/sh/edit.h"

enum { HISTORY_MAX = 100 };

// The oldest first. After them comes the unfinished line, while another is being looked at.
static char *lines[HISTORY_MAX + 1];
static int count, viewed;

static bool store(int index, const struct line *line)
{
    free(lines[index]);
    if ((lines[index] = malloc(line->length + 1)))
        format_into(lines[index], line->length + 1, "%.*s", line->length, line->text);
    return lines[index];
}

void history_add(const struct line *line)
{
    if (line->length > 0 && store(count, line) &&
        (count == 0 || strcmp(lines[count - 1], lines[count]) != 0))
        count++;
    if (count > HISTORY_MAX) {
        free(lines[0]);
        memmove(lines, &lines[1], --count * sizeof *lines);
        lines[count] = NULL;
    }
    viewed = count;
}

void history_step(struct line *line, int step)
{
    if (viewed + step < 0 || viewed + step > count || (viewed == count && !store(count, line)))
        return;
    viewed += step;
    line->length = line->cursor = 0;
    line_insert(line, lines[viewed], (int)strlen(lines[viewed]));
}
