// Tab. The first word of a command may be a built-in one, or a program here or in "/"; any other
// word is a path.
#include "user/sh/edit.h"

enum { CHOICE_BYTES = LONGEST_NAME + 2, NARROWEST_COLUMN = 17, SCREEN_WIDTH = 80 };

// The word that ends at the cursor.
struct word {
    char text[MAXPATH]; // without its quotes
    char quote;         // that is still open
    bool is_command;
};

// Each name ends with '/' or ' ', as it would be typed.
struct choices {
    const char *prefix;
    int count;
    char (*names)[CHOICE_BYTES];
};

static struct word word_at_cursor(const struct line *line)
{
    struct word word = {.is_command = true};
    size_t length = 0;

    for (int i = 0; i < line->cursor; i++) {
        const char c = line->text[i];

        if (c == word.quote || (!word.quote && strchr("'\"", c))) {
            word.quote = word.quote ? '\0' : c;
        } else if (!word.quote && strchr(" ;&|()<>", c)) {
            word.is_command = c == ' ' ? word.is_command && length == 0 : !strchr("<>", c);
            length = 0;
        } else {
            i += c == '\\' && word.quote != '\'' && i + 1 < line->cursor;
            if (length + 1 < sizeof word.text)
                word.text[length++] = line->text[i];
        }
    }
    word.text[length] = '\0';
    return word;
}

static bool fits(const struct choices *choices, const char *name)
{
    for (const uint8_t *c = (const uint8_t *)name; *c; c++)
        if (*c < ' ') // the editor could not show it
            return false;
    return strncmp(name, choices->prefix, strlen(choices->prefix)) == 0 &&
           (*name != '.' || *choices->prefix);
}

static void offer(struct choices *choices, const char *name, char ending)
{
    format_into(choices->names[choices->count++], CHOICE_BYTES, "%s%c", name, ending);
}

// `types` has a bit for each type of file that will do.
static void offer_files(struct choices *choices, const char *directory,
                        const struct listing *listing, unsigned types)
{
    for (int i = 0; listing && i < listing->count; i++) {
        const char *name = listing->names[i];
        struct stat st = {.type = T_DEV}; // one with no driver cannot be opened

        if (!fits(choices, name))
            continue;
        stat(path_join(directory, name).text, &st);
        if (types >> st.type & 1)
            offer(choices, name, st.type == T_DIR ? '/' : ' ');
    }
}

static int by_name(const void *a, const void *b)
{
    return strcmp(a, b);
}

static void sort_without_repeats(struct choices *choices)
{
    int kept = 0;

    sort(choices->names, choices->count, CHOICE_BYTES, by_name);
    for (int i = 0; i < choices->count; i++)
        if (kept == 0 || strcmp(choices->names[kept - 1], choices->names[i]) != 0)
            memmove(choices->names[kept++], choices->names[i], CHOICE_BYTES);
    choices->count = kept;
}

// The caller frees the names.
static struct choices choices_for(const struct word *word)
{
    struct choices choices = {.prefix = path_base(word->text)};
    struct path directory = path_join("", word->text);

    directory.text[choices.prefix - word->text] = '\0';
    const bool searching = word->is_command && !*directory.text;
    struct listing *here = list_directory(directory.text);
    struct listing *root = searching ? list_directory("/") : NULL;
    const size_t most = (here ? here->count : 0) + (root ? root->count : 0) + builtin_count;

    if ((choices.names = malloc(most * CHOICE_BYTES))) {
        offer_files(&choices, directory.text, here, word->is_command ? ~(1u << T_DEV) : ~0u);
        offer_files(&choices, "/", root, 1 << T_FILE);
        for (size_t i = 0; i < builtin_count && searching; i++)
            if (fits(&choices, builtins[i].name))
                offer(&choices, builtins[i].name, ' ');
        sort_without_repeats(&choices);
    }
    free(here);
    free(root);
    return choices;
}

// How many bytes the names have in common, in whole characters and without their endings. They are
// sorted, so the first and the last differ most.
static size_t shared_length(const struct choices *choices)
{
    const char *first = choices->names[0], *last = choices->names[choices->count - 1];
    size_t length = 0;

    while (first[length + 1] && last[length + 1] && first[length] == last[length])
        length++;
    while (length > 0 && is_continuation(first[length]))
        length--;
    return length;
}

static void insert_literally(struct line *line, char c, char quote)
{
    if (!quote && strchr(" ;&|()<>'\"\\*?$#", c))
        line_insert(line, (char[]){'\\', c}, 2);
    else if (c == quote || (quote == '"' && strchr("\\$", c)))
        line_insert(line, (char[]){quote, '\\', c, quote}, 4);
    else
        line_insert(line, &c, 1);
}

static int characters_in(const char *text)
{
    int count = 0;

    for (; *text; text++)
        count += !is_continuation(*text);
    return count;
}

static void list(const struct choices *choices)
{
    int width = NARROWEST_COLUMN;

    for (int i = 0; i < choices->count; i++)
        width = MAX(width, characters_in(choices->names[i]) + 1);
    const int in_row = MAX(SCREEN_WIDTH / width, 1);
    display_leave("\n");
    for (int i = 0; i < choices->count; i++) {
        const bool ends_row = (i + 1) % in_row == 0 || i + 1 == choices->count;
        printf(2, "%s%*s", choices->names[i],
               ends_row ? 0 : width - characters_in(choices->names[i]), ends_row ? "\n" : "");
    }
    display_prompt();
}

void complete(struct line *line)
{
    const struct word word = word_at_cursor(line);
    const struct choices choices = choices_for(&word);
    const size_t typed = strlen(choices.prefix),
                 shared = choices.count ? shared_length(&choices) : 0;

    for (size_t i = typed; i < shared; i++)
        insert_literally(line, choices.names[0][i], word.quote);
    if (choices.count == 1) {
        const char *ending = &choices.names[0][shared];
        if (word.quote && *ending == ' ')
            line_insert(line, &word.quote, 1);
        line_insert(line, ending, 1);
    } else if (choices.count > 1 && shared <= typed) {
        list(&choices);
    }
    free(choices.names);
}
