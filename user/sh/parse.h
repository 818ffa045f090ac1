// The shell's grammar:
//
//     list      chain { (";" | "&" | newline) chain }
//     chain     pipeline { ("&&" | "||") pipeline }
//     pipeline  command { "|" command }
//     command   { word | redirection }  or  "(" list ")" { redirection }
#pragma once

#include "lib/base.h"

enum { LINE_MAX_BYTES = 8192, NODES_MAX = 4096, NESTING_MAX = 64 };

enum node_kind {
    NODE_CHAIN,    // its parts are pipelines
    NODE_PIPELINE, // commands
    NODE_COMMAND,  // words or one group, and redirections
    NODE_GROUP,    // chains
    NODE_WORD,
    NODE_REDIRECTION,
};

enum token {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_NEWLINE,
    TOKEN_SEMICOLON,
    TOKEN_BACKGROUND,
    TOKEN_AND,
    TOKEN_OR,
    TOKEN_PIPE,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_READ, // the rest are redirections
    TOKEN_WRITE,
    TOKEN_APPEND,
    TOKEN_DUPLICATE,
};

struct node {
    enum node_kind kind;
    enum token op;    // what ends a chain or precedes a pipeline; or a redirection's operator
    int fd;           // that is redirected
    const char *text; // as typed, with its quotes; not terminated
    size_t length;
    struct node *parts, *next;
};

struct syntax {
    struct node *chains;
    const char *error; // NULL if there is none
    bool incomplete;   // the error is only that the text stops too soon
};

// The result points into `text`, and lasts until the next call.
struct syntax parse(const char *text);
