#include "core/number.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/c_locale.h"

enum { MOST_DECIMALS = 18 };
static const double powers_of_ten[MOST_DECIMALS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                                        1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                                        1e14, 1e15, 1e16, 1e17, 1e18};
/* Whole numbers up to here are exact in a double. */
static const double exact_limit = 9e15;

static size_t write_by_printf(char *text, double value, int digits)
{
    locale_t before = c_locale_enter();
    int length = snprintf(text, NUMBER_TEXT_SIZE, "%.*g", digits, value);
    c_locale_leave(before);
    return (size_t)length;
}

size_t number_write_fixed(char *text, double value, int decimals)
{
    if (!isfinite(value)) {
        *text = '\0';
        return 0;
    }
    while (decimals > 0 && fabs(value) * powers_of_ten[decimals] > exact_limit)
        decimals--;
    if (fabs(value) > exact_limit)
        return write_by_printf(text, value, 15);

    uint64_t scaled = (uint64_t)llrint(fabs(value) * powers_of_ten[decimals]);
    size_t length = 0;
    if (value < 0 && scaled)
        text[length++] = '-';
    for (; decimals > 0 && scaled % 10 == 0; decimals--)
        scaled /= 10;
    char backwards[NUMBER_TEXT_SIZE];
    int count = 0;
    do {
        backwards[count++] = (char)('0' + scaled % 10);
        scaled /= 10;
    } while (scaled || count <= decimals);
    while (count > 0) {
        if (count == decimals)
            text[length++] = '.';
        text[length++] = backwards[--count];
    }
    text[length] = '\0';
    return length;
}

size_t number_write(char *text, double value, int digits)
{
    double size = fabs(value);
    if (size == 0 || !isfinite(size))
        return number_write_fixed(text, value, 0);
    int decimals = digits - 1;
    while (decimals > 0 && size >= powers_of_ten[digits - decimals])
        decimals--;
    while (decimals <= MOST_DECIMALS &&
           size * powers_of_ten[decimals] < powers_of_ten[digits - 1] && size < 1)
        decimals++;
    if (decimals > MOST_DECIMALS)
        return write_by_printf(text, value, digits);
    return number_write_fixed(text, value, decimals);
}

size_t number_write_exact(char *text, double value)
{
    double read_back = NAN;
    size_t length = 0;
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG && read_back != value; digits++) {
        length = write_by_printf(text, value, digits);
        number_read(text, &read_back);
    }
    return length;
}

bool number_read(const char *text, double *value)
{
    /* strtod alone would also take "nan", "inf" and hexadecimal. */
    if (text[strspn(text, "0123456789+-.eE \t")] != '\0')
        return false;
    char *end;
    locale_t before = c_locale_enter();
    double number = strtod(text, &end);
    c_locale_leave(before);
    if (end == text || end[strspn(end, " \t")] != '\0' || !isfinite(number))
        return false;
    *value = number;
    return true;
}
