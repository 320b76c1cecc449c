/* Numbers as text, the same in every locale. */
#ifndef CORE_NUMBER_H
#define CORE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* The size of the buffer that the writers need. */
enum { NUMBER_TEXT_SIZE = 32 };

/* Both write a terminated text without trailing zeros, and return its length. They are several
 * times as fast as printf. NaN and infinity give an empty text: an unknown value. */

/* Rounded to at most `decimals` places, 0 to 15. */
size_t number_write_fixed(char *text, double value, int decimals);
/* Rounded to `digits` significant digits, 1 to 15; whole numbers keep all theirs.
 * Nine digits tell any two floats apart. */
size_t number_write(char *text, double value, int digits);
/* A finite value, with the 15 to 17 digits that it needs to be read back exactly. Slow. */
size_t number_write_exact(char *text, double value);

/* Reads a whole text as one finite decimal number, with a point; spaces around it are allowed. */
bool number_read(const char *text, double *value);

#endif
