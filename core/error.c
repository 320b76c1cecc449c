#include "entrain/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

entrain_status entrain_fail(entrain_error *error, entrain_status status, const char *format, ...)
{
    if (!error)
        return status;
    char message[ENTRAIN_MESSAGE_SIZE] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    memcpy(error->message, message, sizeof message);
    error->status = status;
    return status;
}
