/* Writes tables in UTF-8 with decimal points, cell by cell. A failure is remembered, and comes
 * out at the end of the row. One thread at a time. */
#ifndef CORE_FORMATS_CSV_WRITER_H
#define CORE_FORMATS_CSV_WRITER_H

#include <stddef.h>

#include "entrain/error.h"

typedef struct csv_writer csv_writer;

/* `name` is the file's name in messages, and must outlive the writer. NULL on failure. */
csv_writer *csv_writer_open(const char *path, const char *name, char separator,
                            entrain_error *error);

/* Quoted where need be. Text that a spreadsheet would run as a formula gets a leading apostrophe,
 * which the table reader takes off again. Bytes that are not UTF-8 become U+FFFD. */
void csv_put_text(csv_writer *self, const char *text);

/* In all three, NaN and infinity give an empty cell. */
void csv_put_fixed(csv_writer *self, double value, int decimals);
void csv_put_digits(csv_writer *self, double value, int digits);
/* As few digits as read back to the same value: to the same float, if it is one. */
void csv_put_number(csv_writer *self, double value);

entrain_status csv_end_row(csv_writer *self, entrain_error *error);
/* Hands the finished rows to the system, so that they outlive a crash of the program. */
entrain_status csv_writer_flush(csv_writer *self, entrain_error *error);
/* Completes the file; only csv_writer_destroy may follow. */
entrain_status csv_writer_finish(csv_writer *self, entrain_error *error);
void csv_writer_destroy(csv_writer *self);

#endif
