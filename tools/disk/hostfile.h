// The host's files. Its headers clash with those in abi/, so they are confined to hostfile.c.
// On failure these print the reason and exit.
#pragma once

#include "dev/disk.h"

extern const char *tool_name;

PRINTF_LIKE(1) _Noreturn void fatal(const char *format, ...);
void *allocate(size_t bytes); // zeroed

bool host_exists(const char *path);
// The paths of what a folder holds, in order, to be freed; or NULL if it is not a folder.
char **host_list(const char *path, int *count);
// The whole of a regular file of at most `limit` bytes, to be freed.
uint8_t *host_read(const char *path, size_t limit, size_t *size);
void host_write(const char *path, const void *data, size_t size);

// Opens an image, and locks it against QEMU and other tools.
const struct disk *image_open(const char *path, bool writable);
// Makes a blank image under another name. image_publish gives it its own; else it is removed.
const struct disk *image_create(const char *path, uint32_t blocks);
void image_publish(const char *path);
