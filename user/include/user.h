// The classic interface, and nothing else, so that no name here can clash with an old program's.
// Baton's additions are in baton.h. A call that fails returns -1.
#pragma once

#include "types.h"

struct stat;

// Processes.
int fork(void);
_Noreturn int exit(void); // with status 0
int wait(void);
int kill(int pid);
int getpid(void);
int exec(const char *path, char *const argv[]);
char *sbrk(int bytes);
int sleep(int ticks);
int uptime(void);

// Descriptors.
int open(const char *path, int flags);
int pipe(int fds[2]);
int read(int fd, void *to, int n);
int write(int fd, const void *from, int n);
int fstat(int fd, struct stat *st);
int dup(int fd);
int close(int fd);

// Names.
int chdir(const char *path);
int mkdir(const char *path);
int mknod(const char *path, short major, short minor);
int link(const char *old, const char *new);
int unlink(const char *path);

// Declare your own system calls here.

// The library.
void printf(int fd, const char *format, ...); // see lib/format.h
char *gets(char *line, int size);             // keeps the newline; gives "" at end of file
int stat(const char *path, struct stat *st);
int atoi(const char *text);
void *malloc(__SIZE_TYPE__ size);
void free(void *memory);
void *memmove(void *to, const void *from, __SIZE_TYPE__ n);
void *memset(void *to, int byte, __SIZE_TYPE__ n);
__SIZE_TYPE__ strlen(const char *text);
int strcmp(const char *a, const char *b);
char *strchr(const char *text, int c);
char *strcpy(char *to, const char *from);
