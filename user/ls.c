// ls [-al] [PATH...]: lists files. -a includes names that start with a dot; -l adds the type,
// inode number, links, size and time of last change, in UTC.
#include "user/lib/utility.h"

static void show_details(const struct fileinfo *info)
{
    const struct moment when = moment_at(info->changed);

    outputf("%c %5u %3u %9u ", "?d-c"[info->type], info -> inode, info -> links, info -> size);
    if (info->changed)
        outputf("%d-%02d-%02d %02d:%02d ", when.year, when.month + 1, when.day + 1, when.hour,
                when.minute);
    else // it is from before the disk kept times
        outputf("%10s %5s ", "-", "-");
}

static int show(const char *path, const char *name)
{
    struct fileinfo info;

    if (pathinfo(path, &info) < 0) {
        output_flush();
        return complain(path);
    }
    if (has_flag('l'))
        show_details(&info);
    outputf("%s\n", name);
    return 0;
}

static int show_directory(const char *path)
{
    struct listing *listing = list_directory(path);
    int status = 0;

    if (!listing)
        return complain(path);
    if (has_flag('a'))
        status = show(path, ".") | show(path_join(path, "..").text, "..");
    for (int i = 0; i < listing->count; i++)
        if (listing->names[i][0] != '.' || has_flag('a'))
            status |= show(path_join(path, listing->names[i]).text, listing->names[i]);
    free(listing);
    return status;
}

int main(int argc, char **argv)
{
    const char *gap = "";
    int status = 0;

    take_flags(&argv, "al1", "[-al] [PATH...]");
    if (!*argv)
        return show_directory(".");
    // Files come first: after a directory's list, they would look like part of it.
    for (char **path = argv; *path; path++) {
        if (is_directory(*path))
            continue;
        status |= show(*path, *path);
        gap = "\n";
    }
    for (char **path = argv; *path; path++) {
        if (!is_directory(*path))
            continue;
        if (argv[1])
            outputf("%s%s:\n", gap, *path);
        status |= show_directory(*path);
        gap = "\n";
    }
    return status;
}
