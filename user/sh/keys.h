// The console as the editor sees it: a key at a time.
#pragma once

#include "baton.h"

#define CTRL(letter) ((letter) - 'A' + 1)

// A key is a byte, or one of these. Most special keys have a Ctrl key that does the same.
enum {
    KEY_HOME = CTRL('A'),
    KEY_LEFT = CTRL('B'),
    KEY_END = CTRL('E'),
    KEY_RIGHT = CTRL('F'),
    KEY_DOWN = CTRL('N'),
    KEY_BACKSPACE = 0x7f,
    KEY_UP = 0x100, // the kernel keeps Ctrl-P for itself
    KEY_DELETE,
    KEY_WORD_LEFT,
    KEY_WORD_RIGHT,
    KEY_UNKNOWN,
};

// Between these two, the console neither echoes nor edits, and Ctrl-C is only a key.
void keys_begin(void);
void keys_end(void);

// `echoed` tells whether the key was typed before keys_begin, so that the console has shown it.
int key_read(bool *echoed);
