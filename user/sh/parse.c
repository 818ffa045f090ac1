// Text to a tree, by recursive descent. After an error every token reads as the end, so the
// parser runs out by itself and no caller has to check.
#include "user/sh/parse.h"

#include "lib/format.h"
#include "lib/string.h"

static struct {
    const char *start, *rest; // the current token lies between
    enum token token;
    int fd; // of a redirection
    int depth;
    size_t used;
    struct syntax result;
} parser;

static struct node nodes[NODES_MAX + 1]; // the last is a spare, for after an error

static void fail(const char *error, bool incomplete)
{
    if (!parser.result.error)
        parser.result = (struct syntax){.error = error, .incomplete = incomplete};
    parser.token = TOKEN_END;
}

static void unexpected(void)
{
    static char message[48];

    if (parser.result.error)
        return;
    if (parser.token == TOKEN_END || parser.token == TOKEN_NEWLINE) {
        fail("unexpected end of line", parser.token == TOKEN_END);
        return;
    }
    format_into(message, sizeof message, "unexpected \"%.*s\"",
                (int)MIN(parser.rest - parser.start, 24), parser.start);
    fail(message, false);
}

static const char *skip_blanks(const char *at)
{
    while (strchr(" \t\r", *at) || (at[0] == '\\' && at[1] == '\n' && at[2]))
        at += *at == '\\' ? 2 : 1;
    if (*at == '#')
        while (*at && *at != '\n')
            at++;
    return at;
}

static const char *skip_word(const char *at)
{
    char quote = 0;

    for (; *at && (quote || !strchr(" \t\r\n;&|()<>", *at)); at++) {
        if (*at == '\\' && quote != '\'' && at[1]) {
            if (*++at == '\n' && !at[1])
                fail("nothing after a backslash", true);
        } else if (*at == quote) {
            quote = 0;
        } else if (!quote && (*at == '\'' || *at == '"')) {
            quote = *at;
        }
    }
    if (quote)
        fail("unterminated quote", true);
    return at;
}

static void advance(void)
{
    static const struct {
        char text[3];
        enum token token;
    } operators[] = {
        // longest first
        {"&&", TOKEN_AND},       {"||", TOKEN_OR},       {">>", TOKEN_APPEND},
        {">&", TOKEN_DUPLICATE}, {";", TOKEN_SEMICOLON}, {"&", TOKEN_BACKGROUND},
        {"|", TOKEN_PIPE},       {"\n", TOKEN_NEWLINE},  {"(", TOKEN_OPEN},
        {")", TOKEN_CLOSE},      {"<", TOKEN_READ},      {">", TOKEN_WRITE},
    };
    const char *at = parser.start = skip_blanks(parser.rest);
    const bool numbered = strchr("012", at[0]) && strchr("<>", at[1]);

    parser.fd = numbered ? *at++ - '0' : *at == '>';
    parser.token = *at ? TOKEN_WORD : TOKEN_END;
    for (size_t i = 0; i < COUNT_OF(operators) && parser.token == TOKEN_WORD; i++) {
        if (strncmp(at, operators[i].text, strlen(operators[i].text)) == 0) {
            parser.token = operators[i].token;
            at += strlen(operators[i].text);
        }
    }
    parser.rest = parser.token == TOKEN_WORD ? skip_word(at) : at;
    if (parser.result.error)
        parser.token = TOKEN_END;
}

static bool accept(enum token token)
{
    if (parser.token != token)
        return false;
    advance();
    return true;
}

static void skip_newlines(void)
{
    while (accept(TOKEN_NEWLINE))
        continue;
}

// Adds a node to the list that ends at *tail.
static struct node *append(struct node ***tail, enum node_kind kind)
{
    struct node *node = &nodes[parser.used];

    if (parser.used == NODES_MAX)
        fail("too many words", false);
    else
        parser.used++;
    *node = (struct node){.kind = kind};
    **tail = node;
    *tail = &node->next;
    return node;
}

static void take_word(struct node *node)
{
    node->text = parser.start;
    node->length = parser.rest - parser.start;
    if (!accept(TOKEN_WORD))
        unexpected();
}

static struct node *parse_list(void);

// Run as a plain command, `if` would fail, and then what it guards would run all the same.
static void refuse_keyword(void)
{
    static const char *const keywords[] = {"if", "for", "while", "until", "case"};
    const size_t length = parser.rest - parser.start;

    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (strlen(keywords[i]) == length && strncmp(parser.start, keywords[i], length) == 0)
            fail("this shell has no if, for, while, until or case; use && and ||", false);
}

static void parse_command(struct node *command)
{
    refuse_keyword();

    struct node **tail = &command->parts;
    const bool grouped = accept(TOKEN_OPEN);

    if (grouped) {
        struct node *group = append(&tail, NODE_GROUP);
        if (++parser.depth > NESTING_MAX)
            fail("too many parentheses", false);
        group->parts = parse_list();
        parser.depth--;
        if (parser.token == TOKEN_END)
            fail("missing \")\"", true);
        if (!group->parts || !accept(TOKEN_CLOSE))
            unexpected();
    }
    while (parser.token >= TOKEN_READ || (parser.token == TOKEN_WORD && !grouped)) {
        struct node *node =
            append(&tail, parser.token == TOKEN_WORD ? NODE_WORD : NODE_REDIRECTION);
        if (node->kind == NODE_REDIRECTION) {
            node->op = parser.token;
            node->fd = parser.fd;
            advance();
        }
        take_word(node);
    }
    if (!command->parts)
        unexpected();
}

static void parse_pipeline(struct node *pipeline)
{
    struct node **tail = &pipeline->parts;

    skip_newlines();
    pipeline->text = parser.start;
    do {
        skip_newlines();
        parse_command(append(&tail, NODE_COMMAND));
    } while (accept(TOKEN_PIPE));
    pipeline->length = parser.start - pipeline->text;
}

static void parse_chain(struct node *chain)
{
    struct node **tail = &chain->parts;
    enum token op = TOKEN_SEMICOLON;

    chain->text = parser.start;
    do {
        struct node *pipeline = append(&tail, NODE_PIPELINE);
        pipeline->op = op;
        parse_pipeline(pipeline);
        op = parser.token;
    } while (accept(TOKEN_AND) || accept(TOKEN_OR));
    chain->op = op;
    chain->length = parser.start - chain->text;
}

static struct node *parse_list(void)
{
    struct node *chains = NULL, **tail = &chains;

    skip_newlines();
    while (parser.token != TOKEN_END && parser.token != TOKEN_CLOSE) {
        parse_chain(append(&tail, NODE_CHAIN));
        if (!accept(TOKEN_SEMICOLON) && !accept(TOKEN_BACKGROUND) && !accept(TOKEN_NEWLINE))
            break;
        skip_newlines();
    }
    return chains;
}

struct syntax parse(const char *text)
{
    memset(&parser, 0, sizeof parser);
    parser.rest = text;
    advance();

    struct node *chains = parse_list();
    if (parser.token != TOKEN_END)
        unexpected();
    if (!parser.result.error)
        parser.result.chains = chains;
    return parser.result;
}
