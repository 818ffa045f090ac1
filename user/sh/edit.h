// What the files of the line editor share.
#pragma once

#include "user/sh/sh.h"

// Positions are in bytes, and lie between UTF-8 characters.
struct line {
    int length, cursor;
    char text[LINE_MAX_BYTES]; // not terminated
};

// Puts text before the cursor, if all of it fits.
bool line_insert(struct line *line, const char *text, int length);

// Prints the prompt, after which nothing is shown yet.
void display_prompt(void);
// Shows one more byte at the end.
void display_append(char byte);
// Changes what is shown into `line`.
void display_update(const struct line *line);
// Goes to the end of what is shown, and prints `text` there.
void display_leave(const char *text);

// Remembers a line, and goes back to the present.
void history_add(const struct line *line);
// Replaces `line` with the one before it (-1) or after it (1), if there is one.
void history_step(struct line *line, int step);

// Adds to the word before the cursor what all its completions share. If that is nothing and there
// are several, it lists them, and prompts again.
void complete(struct line *line);
