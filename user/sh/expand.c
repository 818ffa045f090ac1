// From a word as typed to arguments. A * or ? that is not in quotes is replaced by WILD or
// WILD_ONE first, so that matching need know nothing about quoting.
#include "user/sh/sh.h"

enum { WILD = '\377', WILD_ONE = '\376' }; // these never occur in UTF-8

static void add(struct words *words, const char *text)
{
    const size_t size = strlen(text) + 1;

    if (words->count == MAXARG || size > sizeof words->text - words->used) {
        words->overflowed = true;
        return;
    }
    words->argv[words->count++] = memcpy(&words->text[words->used], text, size);
    words->argv[words->count] = NULL;
    words->used += size;
}

static const char *after_character(const char *text)
{
    while (is_continuation(*++text))
        continue;
    return text;
}

static const char *first_wild(const char *pattern)
{
    while (*pattern && *pattern != WILD && *pattern != WILD_ONE)
        pattern++;
    return *pattern ? pattern : NULL;
}

// Whether a name matches the pattern up to its next '/'.
static bool matches(const char *pattern, const char *name)
{
    const char *retry_pattern = NULL, *retry_name = NULL;

    if (*name == '.' && *pattern != '.')
        return false;
    while (*name) {
        if (*pattern == WILD) {
            retry_pattern = ++pattern;
            retry_name = name;
        } else if (*pattern == WILD_ONE) {
            pattern++;
            name = after_character(name);
        } else if (*pattern == *name) {
            pattern++;
            name++;
        } else if (retry_pattern) { // let the last * take one more character
            pattern = retry_pattern;
            name = retry_name = after_character(retry_name);
        } else {
            return false;
        }
    }
    while (*pattern == WILD)
        pattern++;
    return !*pattern || *pattern == '/';
}

// Adds the paths that consist of `prefix` and something that matches `pattern`.
static void add_matches(struct words *words, const char *prefix, const char *pattern)
{
    const char *wild = first_wild(pattern), *part = wild;
    struct path path;
    struct stat st;

    if (!wild) {
        format_into(path.text, sizeof path.text, "%s%s", prefix, pattern);
        if (stat(path.text, &st) == 0 || errno == ENODEV)
            add(words, path.text);
        return;
    }
    while (part > pattern && part[-1] != '/')
        part--;
    format_into(path.text, sizeof path.text, "%s%.*s", prefix, (int)(part - pattern), pattern);

    const char *rest = strchr(wild, '/');
    struct listing *listing = list_directory(path.text);
    for (int i = 0; listing && i < listing->count && !words->overflowed; i++)
        if (matches(part, listing->names[i]))
            add_matches(words, path_join(path.text, listing->names[i]).text, rest ? rest : "");
    free(listing);
}

// An argument in the making.
struct field {
    bool whole;  // it may not be split or matched
    bool exists; // even an empty one does, if it has quotes
    bool wild;
    size_t used;
    char text[MAXARGBYTES + 1], pattern[MAXARGBYTES + 1]; // so that one that is cut short overflows
};

static void put(struct field *field, char c, bool quoted)
{
    const bool wild = !quoted && !field->whole && (c == '*' || c == '?');

    field->exists = true;
    field->wild |= wild;
    if (field->used < MAXARGBYTES) {
        field->text[field->used] = c;
        field->pattern[field->used++] = (char)(!wild ? c : c == '*' ? WILD : WILD_ONE);
    }
}

static void finish(struct field *field, struct words *words)
{
    const int before = words->count;

    field->text[field->used] = field->pattern[field->used] = '\0';
    // A name may have any bytes, even those that we use for wildcards. It is then no pattern.
    if (field->wild && !first_wild(field->text))
        add_matches(words, "", field->pattern);
    if (field->exists && words->count == before) // one that matches nothing stands for itself
        add(words, field->text);
    field->exists = field->wild = false;
    field->used = 0;
}

static void put_value(struct field *field, const char *value, bool quoted, struct words *words)
{
    for (; *value; value++) {
        if (quoted || field->whole || !strchr(" \t\n", *value))
            put(field, *value, quoted);
        else
            finish(field, words);
    }
}

// "$@" gives each argument as a word of its own, and "$*" all as one.
static void put_arguments(struct field *field, char kind, bool quoted, struct words *words)
{
    const bool apart = kind == '@' && !field->whole;

    field->exists &= !apart || shell.argc > 1 || field->used > 0;
    for (int i = 1; i < shell.argc; i++) {
        if (i > 1 && apart)
            finish(field, words);
        else if (i > 1)
            put_value(field, " ", quoted, words);
        field->exists |= quoted;
        put_value(field, shell.argv[i], quoted, words);
    }
}

// `name` follows a '$'. Returns how much of it was used: 0 if the '$' is just a character.
static size_t put_variable(struct field *field, const char *name, bool quoted, struct words *words)
{
    const bool braced = *name == '{';
    const char first = *(name += braced);
    const size_t length = strchr("0123456789?!$#@*", first) ? 1 : name_length(name);
    char number[16];

    if (length == 0 || (braced && name[length] != '}'))
        return 0;
    if (strchr("?!$#", first)) {
        format_into(number, sizeof number, "%d",
                    first == '?'   ? shell.status
                    : first == '!' ? shell.last_job
                    : first == '$' ? shell.pid
                                   : shell.argc - 1);
        put_value(field, number, quoted, words);
    } else if (strchr("@*", first)) {
        put_arguments(field, first, quoted, words);
    } else if (first <= '9') {
        put_value(field, first - '0' < shell.argc ? shell.argv[first - '0'] : "", quoted, words);
    } else {
        put_value(field, variable_get(name), quoted, words);
    }
    return length + 2 * braced;
}

static void expand_as(const struct node *word, bool whole, struct words *words)
{
    const char *const end = word->text + word->length;
    static struct field field;
    char quote = 0;
    size_t taken;

    field.whole = whole;
    for (const char *at = word->text; at < end; at++) {
        const char next = at + 1 < end ? at[1] : '\0';

        if (*at == quote || (!quote && strchr("'\"", *at))) {
            field.exists |= !quote;
            quote = quote ? '\0' : *at;
        } else if (*at == '\\' && next && (!quote || (quote == '"' && strchr("\"\\$\n", next)))) {
            if (*++at != '\n')
                put(&field, next, true);
        } else if (*at == '$' && quote != '\'' && next &&
                   (taken = put_variable(&field, at + 1, quote, words))) {
            at += taken;
        } else {
            put(&field, *at, quote);
        }
    }
    finish(&field, words);
}

void expand(const struct node *word, struct words *words)
{
    expand_as(word, false, words);
}

void expand_whole(const struct node *word, struct words *words)
{
    expand_as(word, true, words);
}
