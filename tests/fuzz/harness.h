/* What the libFuzzer targets share; scripts/fuzz builds and runs them. Beside the sanitizers'
 * checks, each target aborts when a parser breaks a promise that its header makes. */
#ifndef TESTS_FUZZ_HARNESS_H
#define TESTS_FUZZ_HARNESS_H

#include "entrain/graph.h"

/* Each fuzz_NAME.c defines this. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_abort(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_abort(const char *file, int line, const char *broken);

/* A file in memory that holds these bytes, until the next call of either function. */
int fuzz_descriptor(const void *bytes, size_t size);
const char *fuzz_path(const void *bytes, size_t size);

void fuzz_require_utf8(const char *text);
/* Returns whether `status` is a success. A failure must be explained in one line. */
bool fuzz_accepted(entrain_status status, const entrain_error *error);

#endif
