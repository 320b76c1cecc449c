/* Failures. A function that can fail returns a status and fills the caller's error object.
 * The library never prints and never exits. */
#ifndef ENTRAIN_ERROR_H
#define ENTRAIN_ERROR_H

#define ENTRAIN_API __attribute__((visibility("default")))
#define ENTRAIN_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

#ifdef __cplusplus
extern "C" {
#endif

/* The values are also the program's exit statuses. */
typedef enum entrain_status {
    ENTRAIN_OK = 0,
    ENTRAIN_FAILED = 1,      /* a file, a device or the machine let us down */
    ENTRAIN_USAGE = 2,       /* wrong wiring, option or argument */
    ENTRAIN_NO_ALIGNMENT = 3 /* the recordings share no sound */
} entrain_status;

enum { ENTRAIN_MESSAGE_SIZE = 1024 };

typedef struct entrain_error {
    entrain_status status;
    char message[ENTRAIN_MESSAGE_SIZE]; /* one line: the cause, then the fix */
} entrain_error;

/* Fills `error`, which may be NULL, and returns `status`. The arguments may point into `error`. */
ENTRAIN_API entrain_status entrain_fail(entrain_error *error, entrain_status status,
                                        const char *format, ...) ENTRAIN_PRINTF(3, 4);

#ifdef __cplusplus
}
#endif
#endif
