/* Text from file names and other people's files, made fit to be shown. */
#ifndef CORE_UTF8_H
#define CORE_UTF8_H

#include <stddef.h>

/* The length in bytes of the valid UTF-8 character that opens `text`; 0 at its end, or if invalid.
 */
size_t utf8_character_size(const char *text);

/* Copies as many whole characters as fit in `size` bytes with a closing zero. Invalid bytes become
 * U+FFFD, and control characters spaces. */
void utf8_copy_printable(char *copy, size_t size, const char *text);

#endif
