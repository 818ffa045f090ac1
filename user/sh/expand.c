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

// Returns whether there was a * or ? outside quotes. For a pattern, those are replaced.
static bool unquote(const struct node *word, char *to, size_t size, bool pattern)
{
    const char *const end = word->text + word->length;
    bool wild = false;
    size_t used = 0;
    char quote = 0;

    for (const char *at = word->text; at < end && used + 1 < size; at++) {
        const char next = at + 1 < end ? at[1] : '\0';

        if (*at == quote || (!quote && strchr("'\"", *at))) {
            quote = quote ? '\0' : *at;
        } else if (*at == '\\' && next && (!quote || (quote == '"' && strchr("\"\\$\n", next)))) {
            if (*++at != '\n')
                to[used++] = next;
        } else if (*at == '$' && quote != '\'' && strchr("?!", next)) {
            used += format_into(&to[used], size - used, "%d",
                                *++at == '?' ? shell.status : shell.last_job);
        } else if (!quote && strchr("*?", *at)) {
            wild = true;
            to[used++] = (char)(!pattern ? *at : *at == '*' ? WILD : WILD_ONE);
        } else {
            to[used++] = *at;
        }
    }
    to[used] = '\0';
    return wild;
}

void expand(const struct node *word, struct words *words)
{
    char text[MAXARGBYTES + 1]; // so that a word that is cut short overflows
    const int before = words->count;

    // A name may have any bytes, even those that we use for wildcards. It is then no pattern.
    if (unquote(word, text, sizeof text, false) && !first_wild(text)) {
        unquote(word, text, sizeof text, true);
        add_matches(words, "", text);
        unquote(word, text, sizeof text, false);
    }
    if (words->count == before) // a pattern that matches nothing stands for itself
        add(words, text);
}
