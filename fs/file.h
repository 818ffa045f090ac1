// Open files and descriptors. An open file may be anything that has a file_kind.
#pragma once

#include "lib/list.h"
#include "mm/layout.h"
#include "sleeplock.h"

struct file;
struct proc;

// Any may be NULL. Reads and writes get a length above 0, and return a count or an error.
struct file_kind {
    int (*read)(struct file *file, uaddr_t to, uint32_t n);
    int (*write)(struct file *file, uaddr_t from, uint32_t n);
    // Returns the POLL events that hold now, and sets the channel that is woken when more do.
    int (*poll)(struct file *file, const void **chan);
    void (*close)(struct file *file); // for each descriptor that is closed
    void (*free)(struct file *file);  // after the last
};

struct file {
    const struct file_kind *kind;
    uint32_t references; // changed atomically
    bool readable, writable;
    _Atomic int flags; // O_APPEND and O_NONBLOCK
    uint32_t inode;    // its number; 0 if the file is not on the disk
    uint32_t offset;   // guarded by `position`
    struct sleeplock position;
    void *object;         // a pipe, semaphore or lock
    struct proc *creator; // hides it from other threads; see fs/fdtable.c
    struct file *next_free;
};

// A copy of `model` with one reference, or NULL if the table is full.
struct file *file_alloc(struct file model);
// Adds a reference.
struct file *file_share(struct file *file);
// Drops a reference. It may sleep.
void file_put(struct file *file);
uint32_t files_in_use(void);

// After a read or write has failed with `err`, and has released its locks: brings in the pages of
// the user's buffer, if that was the trouble. Returns 0 if it should try again, or else an error.
int mend_buffer(int err, uaddr_t buffer, uint32_t n, bool storing);

// The rest are about the current process's descriptors.

// NULL for a bad descriptor. The file lasts until the call returns, whatever other threads do.
struct file *file_get(int fd);
// Allocates a file, and returns the lowest free descriptor for it, or an error.
int file_create(struct file model);
// Likewise, with the O_APPEND, O_NONBLOCK and O_CLOEXEC among `flags`.
int file_create_with(struct file model, int flags);
int file_close(int fd);

// For kinds whose object is one page, which file_free_object frees.
int file_create_object(const struct file_kind *kind, void **object);
void file_free_object(struct file *file);
// NULL unless the descriptor is of that kind.
void *file_object(int fd, const struct file_kind *kind);

// The current directory, which lasts as file_get's result does.
struct file *file_cwd(void);
// Takes over the caller's reference.
void file_set_cwd(struct file *dir);

// At the end of each system call: drops the references that those two took. It may sleep.
void files_unpin(void);
void files_inherit(struct proc *child);
void files_close_all(void);
// For exec, once any other threads have ended: closes the descriptors that have O_CLOEXEC.
void files_close_for_exec(void);
// Gives the first process the console and the root directory.
void files_for_init(void);
