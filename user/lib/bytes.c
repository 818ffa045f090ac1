// For utilities that must hold their input before they can print any.
#include "user/lib/utility.h"

int read_more(int fd, struct bytes *bytes)
{
    if (bytes->capacity - bytes->size <= PAGE_BYTES) {
        char *larger = malloc(bytes->capacity = 2 * (bytes->capacity + PAGE_BYTES));
        if (!larger)
            die(2, "the input is too large for the memory");
        memcpy(larger, bytes->data, bytes->size);
        free(bytes->data);
        bytes->data = larger;
    }
    const int n = read(fd, &bytes->data[bytes->size], bytes->capacity - bytes->size - 1);
    bytes->size += MAX(n, 0);
    return n;
}
