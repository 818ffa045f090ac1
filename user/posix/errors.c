// newlib has numbers of its own for errors.
#include "layer.h"

int layer_fail(int error)
{
    errno = error;
    return -1;
}

int layer_result(int result)
{
#define STANDARD_NUMBER(name, number, text) [number] = (name),
    static const unsigned char standard[256] = {ERROR_LIST(STANDARD_NUMBER)};

    if (result != -1)
        return result;
    const unsigned error = baton_last_error();
    return layer_fail(error < COUNT_OF(standard) && standard[error] ? standard[error] : EIO);
}
