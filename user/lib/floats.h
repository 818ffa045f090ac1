// The floating-point conversions of printf.
#pragma once

#include "lib/field.h"

// Every program carries these conversions and few use them, so they are compiled to be small.
#define RARE __attribute__((cold))

// `conversion` is one of "fFeEgGaA".
void field_convert_float(struct field *field, char conversion, va_list *args);
