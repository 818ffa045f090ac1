// Names: paths, and the tree of directories.
//
// The problem: the disk knows files by inode number, and people know them by name. A file may have
// several names, and each change must leave a tree in which every file can be reached.
//
// The idea: a directory is a file of entries, each a name and an inode number (fs/dir.c). A path is
// resolved a part at a time, from the root or from the current directory:
//
//     "/usr/notes":  inode 1 --"usr"--> inode 17 --"notes"--> inode 42
//
// Resolving ends in a `struct target`: the last directory, the last name, and the inode that the
// name leads to, if any. Every operation is then made of two steps, attach() and detach(), which
// add or remove an entry and keep the link counts right. rename is one of each.
//
// The invariant: an inode's link count is the number of its names, plus one for the ".." of each
// subdirectory. A directory has just one name, and is never inside itself.
//
// Locking: none here. Each operation is one transaction, so it may stop halfway with an error, and
// all of it is undone. A struct inode is a private copy, so each step stores what it has changed
// before the next step loads that inode again.
//
// Start reading at resolve(), then name_create().
#include "fs/names.h"

#include "fs/dir.h"
#include "fs/mount.h"
#include "fs/txn.h"
#include "lib/string.h"

// The last part of a path, and what is there.
struct target {
    struct inode dir;
    char name[LONGEST_NAME + 1];
    struct slot slot;
    bool must_be_dir; // the path ended in '/'
};

// Looks the next part of *path up in target->dir, and steps past that part and any slashes.
//
// A classic program expects a long name to be cut to DIRSIZ bytes. It gets that, unless the name
// exists in full. So, as in xv6, a long name that does not exist means the one that it is cut to.
static int find_part(const char **path, struct target *target)
{
    size_t length = 0;

    for (; **path && **path != '/'; ++*path, length++)
        if (length < LONGEST_NAME)
            target->name[length] = **path;
    target->name[MIN(length, (size_t)LONGEST_NAME)] = '\0';
    target->must_be_dir = **path == '/';
    while (**path == '/')
        ++*path;

    const bool too_long = length > LONGEST_NAME;
    target->slot = too_long ? (struct slot){0} : dir_find(&target->dir, target->name);
    if (!target->slot.number && length > DIRSIZ && myproc()->txn->cuts_names) {
        target->name[DIRSIZ] = '\0';
        target->slot = dir_find(&target->dir, target->name);
        return 0;
    }
    return too_long ? -ENAMETOOLONG : 0;
}

static int resolve(uint32_t cwd, const char *path, struct target *target)
{
    if (!*path)
        return -ENOENT;
    target->slot.number = *path == '/' ? ROOT_INODE : cwd;
    while (*path == '/')
        path++;
    if (!*path)
        path = ".";

    while (*path) {
        int err = target->slot.number ? inode_load(target->slot.number, &target->dir) : -ENOENT;
        if (err)
            return err;
        if (target->dir.disk.type != T_DIR)
            return -ENOTDIR;
        if (target->dir.disk.links == 0) // it was removed, and its ".." may be gone too
            return -ENOENT;
        if ((err = find_part(&path, target)))
            return err;
    }
    return txn_error();
}

static int load_target(const struct target *target, struct inode *inode)
{
    const int err = target->slot.number ? inode_load(target->slot.number, inode) : -ENOENT;

    if (err)
        return err;
    if (inode->disk.links == 0)
        txn_corrupt("a name for unlinked inode", inode->number);
    return target->must_be_dir && inode->disk.type != T_DIR ? -ENOTDIR : txn_error();
}

static int find(uint32_t cwd, const char *path, struct target *target, struct inode *inode)
{
    const int err = resolve(cwd, path, target);

    return err ? err : load_target(target, inode);
}

static int add_link(uint32_t number, int change)
{
    struct inode inode;
    const int err = inode_load(number, &inode);

    if (err)
        return err;
    if (inode.disk.links + change > LINKS_MAX)
        return -EMLINK;
    if (inode.disk.links + change < 0)
        txn_corrupt("too few links for inode", number);
    inode.disk.links += change;
    inode_store(&inode);
    if (inode.disk.links == 0)
        inode_free_unless_open(number);
    return txn_error();
}

// Points an entry of a directory at an inode, or erases the entry.
static int set_entry(uint32_t dir_number, uint32_t offset, const char *name, uint32_t number)
{
    struct inode dir;
    const int err = inode_load(dir_number, &dir);

    return err ? err : dir_set(&dir, offset, name, number);
}

// Makes the target's free slot name a stored inode.
static int attach(const struct target *target, const struct inode *inode)
{
    if (target->must_be_dir && inode->disk.type != T_DIR)
        return -ENOTDIR;
    int err = set_entry(target->dir.number, target->slot.offset, target->name, inode->number);
    if (!err)
        err = add_link(inode->number, +1);
    if (!err && inode->disk.type == T_DIR) { // its ".." is a link to the parent
        err = set_entry(inode->number, DOT_DOT_OFFSET, "..", target->dir.number);
        if (!err)
            err = add_link(target->dir.number, +1);
    }
    return err;
}

static int detach(const struct target *target, const struct inode *inode)
{
    int err = set_entry(target->dir.number, target->slot.offset, target->name, 0);

    if (!err && inode->disk.type == T_DIR)
        err = add_link(target->dir.number, -1);
    return err ? err : add_link(inode->number, -1);
}

int name_lookup(uint32_t cwd, const char *path, struct inode *found)
{
    struct target target;

    return find(cwd, path, &target, found);
}

int name_create(uint32_t cwd, const char *path, uint16_t type, struct inode *made)
{
    struct target target;
    int err = resolve(cwd, path, &target);

    if (err || target.slot.number)
        return err ? err : -EEXIST;
    if ((err = inode_alloc(type, made)))
        return err;
    inode_store(made);
    if (type == T_DIR)
        err = dir_set(made, DOT_OFFSET, ".", made->number);
    if (!err)
        err = attach(&target, made);
    return err ? err : inode_load(made->number, made);
}

int name_link(uint32_t cwd, const char *old, const char *new)
{
    struct target target;
    struct inode inode;
    int err = name_lookup(cwd, old, &inode);

    if (err || inode.disk.type == T_DIR)
        return err ? err : -EISDIR;
    if ((err = resolve(cwd, new, &target)) || target.slot.number)
        return err ? err : -EEXIST;
    return attach(&target, &inode);
}

static int remove_target(const struct target *target, const struct inode *inode)
{
    if (is_dots(target->name))
        return -EINVAL;
    if (inode->disk.type == T_DIR && !dir_is_empty(inode))
        return -ENOTEMPTY;
    return detach(target, inode);
}

int name_unlink(uint32_t cwd, const char *path)
{
    struct target target;
    struct inode inode;
    const int err = find(cwd, path, &target, &inode);

    return err ? err : remove_target(&target, &inode);
}

// Puts an inode at a target, in place of one of the same kind if need be.
static int replace(const struct target *target, const struct inode *inode)
{
    struct inode old;
    int err = 0;

    if (target->slot.number && !(err = load_target(target, &old))) {
        if ((old.disk.type == T_DIR) != (inode->disk.type == T_DIR))
            return old.disk.type == T_DIR ? -EISDIR : -ENOTDIR;
        err = remove_target(target, &old);
    }
    return err ? err : attach(target, inode);
}

int name_install(uint32_t cwd, const char *path, struct inode *file)
{
    struct target target;
    const int err = resolve(cwd, path, &target);

    return err ? err : replace(&target, file);
}

// Moving a directory into itself would cut it off from the root.
static int check_outside(uint32_t moved, uint32_t number)
{
    struct inode dir;

    for (uint32_t steps = 0; number != ROOT_INODE; steps++) {
        if (number == moved)
            return -EINVAL;
        if (steps == volume.super.inodes)
            txn_corrupt("a loop of directories at inode", number);
        if (inode_load(number, &dir))
            break;
        number = dir_find(&dir, "..").number;
    }
    return txn_error();
}

int name_rename(uint32_t cwd, const char *old, const char *new)
{
    struct target from, to;
    struct inode inode;
    int err = find(cwd, old, &from, &inode);

    if (err || (err = resolve(cwd, new, &to)))
        return err;
    if (is_dots(from.name) || is_dots(to.name))
        return -EINVAL;
    if (to.slot.number == inode.number)
        return 0;
    if (inode.disk.type == T_DIR)
        err = check_outside(inode.number, to.dir.number);
    if (!err) // the new name first: with no links, the file would be freed
        err = replace(&to, &inode);
    return err ? err : detach(&from, &inode);
}
