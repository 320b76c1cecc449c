#include "core/formats/table_cell.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <strings.h>

#include "core/fail.h"
#include "core/number.h"

enum { LONGEST_NUMBER = 400, EXACT_DIGITS = 15 };

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static size_t count_digits(const char *text)
{
    size_t count = 0;
    while (is_digit(text[count]))
        count++;
    return count;
}

static bool take(const char **text, const char *word)
{
    size_t length = strlen(word);
    bool found = strncasecmp(*text, word, length) == 0;
    *text += found ? length : 0;
    return found;
}

static bool is_missing(const char *text)
{
    static const char *const words[] = {
        "",     "nil",          "na",       "n/a",     "#n/a",    "#nv",         "nan", "null",
        "none", "inf",          "infinity", "#div/0!", "#value!", "#num!",       "-",   "?",
        ".",    "\xE2\x80\x94", "\\N",      "missing", "n.a.",    "\xE2\x80\x93"};
    text += *text == '-' || *text == '+';
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return false;
}

/* Spaces of three widths, and the two Swiss apostrophes. */
static bool take_group_space(const char **text)
{
    return take(text, " ") || take(text, "\xC2\xA0") || take(text, "\xE2\x80\xAF") ||
           take(text, "'") || take(text, "\xE2\x80\x99");
}

/* Copies the digits before the decimal mark, without what groups them in threes. */
static char *copy_whole_part(const char **text, char *to, cell_number *number, bool *two_ways)
{
    size_t lead = count_digits(*text);
    bool may_group = lead >= 1 && lead <= 3 && **text != '0';
    to = mempcpy(to, *text, lead);
    *text += lead;
    char mark = **text;
    bool is_mark = mark == '.' || mark == ',';
    if (may_group && is_mark && count_digits(*text + 1) == 3 && !(*text)[4])
        *two_ways = true;
    else if (may_group && is_mark && count_digits(*text + 1) == 3 && strchr(".,", (*text)[4]))
        number->is_grouped = true;
    while (may_group && **text && (!is_mark || number->is_grouped)) {
        const char *next = *text;
        bool groups = is_mark ? *next++ == mark : take_group_space(&next);
        if (!groups || count_digits(next) != 3)
            break;
        to = mempcpy(to, next, 3);
        *text = next + 3;
    }
    if (number->is_grouped)
        number->decimal = mark == '.' ? ',' : '.';
    return to;
}

/* Up to 15 digits and a power of ten are both exact, so one division rounds correctly. */
static double short_decimal(const char *digits)
{
    int64_t whole = 0, divisor = 0;
    for (; *digits; digits++) {
        whole = *digits == '.' ? whole : whole * 10 + (*digits - '0');
        divisor = *digits == '.' ? 1 : divisor * 10;
    }
    return divisor ? (double)whole / (double)divisor : (double)whole;
}

static cell_kind read_number(const char *text, cell_number *number)
{
    char plain[LONGEST_NUMBER + 1];
    bool two_ways = false, negative = *text == '-';
    if (*text == '-' || *text == '+')
        text++;
    else if (*text & 0x80)
        negative = take(&text, "\xE2\x88\x92");
    if (strnlen(text, LONGEST_NUMBER) == LONGEST_NUMBER)
        return CELL_TEXT;
    char *to = copy_whole_part(&text, plain, number, &two_ways);
    size_t digits = (size_t)(to - plain);
    if (*text == '.' || (*text == ',' && is_digit(text[1]))) {
        if (number->is_grouped && *text != number->decimal)
            return CELL_TEXT;
        size_t decimals = count_digits(text + 1);
        number->decimal = *text;
        *to++ = '.';
        to = mempcpy(to, text + 1, decimals);
        text += 1 + decimals;
        digits += decimals;
    }
    if (!digits || (*text && *text != 'e' && *text != 'E'))
        return CELL_TEXT;
    memcpy(to, text, strlen(text) + 1);
    if (!*text && digits <= EXACT_DIGITS)
        number->value = short_decimal(plain);
    else if (!number_read(plain, &number->value))
        return CELL_TEXT;
    number->value = negative ? -number->value : number->value;
    return two_ways ? CELL_TWO_WAYS : CELL_NUMBER;
}

cell_kind cell_read(const char *text, cell_number *number)
{
    cell_clock clock;
    *number = (cell_number){0};
    cell_kind kind = read_number(text, number);
    if (kind != CELL_TEXT)
        return kind;
    *number = (cell_number){.value = NAN};
    return is_missing(text) ? CELL_MISSING : cell_read_clock(text, &clock) ? CELL_CLOCK : CELL_TEXT;
}

/* Takes a whole number of at most `most` digits; -1 if there is none. */
static int take_integer(const char **text, size_t most)
{
    int value = is_digit(**text) ? 0 : -1;
    for (; most > 0 && is_digit(**text); most--)
        value = value * 10 + (*(*text)++ - '0');
    return value;
}

static double days_since_1970(int year, int month, int day)
{
    if (month < 1 || month > 12 || day < 1 || day > 31)
        return NAN;
    /* Years that begin in March end with their leap day. */
    int y = year - (month <= 2), m = (month + 9) % 12;
    int days = 365 * y + y / 4 - y / 100 + y / 400 + (153 * m + 2) / 5 + day - 719469;
    return days;
}

/* An English name, whole or cut to three letters; -1 if there is none. */
static int take_month(const char **text)
{
    enum { SEPTEMBER = 9 }; /* also cut to Sept */
    static const char *const months[][2] = {{"jan", "uary"}, {"feb", "ruary"}, {"mar", "ch"},
                                            {"apr", "il"},   {"may", ""},      {"jun", "e"},
                                            {"jul", "y"},    {"aug", "ust"},   {"sep", "tember"},
                                            {"oct", "ober"}, {"nov", "ember"}, {"dec", "ember"}};
    for (size_t i = 0; i < COUNT_OF(months); i++)
        if (take(text, months[i][0])) {
            if (!take(text, months[i][1]) && i + 1 == SEPTEMBER)
                take(text, "t");
            return (int)i + 1;
        }
    return -1;
}

static bool take_date_gap(const char **text)
{
    size_t length = strspn(*text, "-./, ");
    *text += length;
    return length > 0;
}

/* 01-Feb-2024, as Matlab writes it; 1 February 24; Feb 1, 2024; 2024-Feb-01. */
static bool take_named_date(const char **text, double days[2])
{
    const char *at = *text;
    int first = take_integer(&at, 4);
    if (first >= 0 && !take_date_gap(&at))
        return false;
    int month = take_month(&at);
    if (month < 0 || !take_date_gap(&at))
        return false;
    if (first < 0 && ((first = take_integer(&at, 2)) < 0 || !take_date_gap(&at)))
        return false;
    int last = take_integer(&at, 4), year = last < 100 ? 2000 + last : last;
    double day =
        first > 31 ? days_since_1970(first, month, last) : days_since_1970(year, month, first);
    if (last < 0 || *at == ':' || isnan(day))
        return false;
    days[0] = days[1] = day;
    *text = at;
    return true;
}

static bool take_date(const char **text, double days[2])
{
    if (take_named_date(text, days))
        return true;
    const char *at = *text;
    int first = take_integer(&at, 4);
    char mark = *at;
    if (first < 0 || !mark || !strchr("-./", *at++))
        return false;
    int second = take_integer(&at, 2);
    if (second < 0 || *at++ != mark)
        return false;
    int third = take_integer(&at, 4), year = third < 100 ? 2000 + third : third;
    days[0] =
        first > 31 ? days_since_1970(first, second, third) : days_since_1970(year, second, first);
    days[1] = first > 31 || mark == '.' ? days[0] : days_since_1970(year, first, second);
    if (third < 0 || (isnan(days[0]) && isnan(days[1])))
        return false;
    *text = at;
    return true;
}

bool cell_read_date(const char *text, double days[2])
{
    return take_date(&text, days) && !*text;
}

bool cell_is_date(const char *text)
{
    double days[2];
    return cell_read_date(text, days);
}

/* AM, PM or a zone, either of which shows that the time opens with its hour. */
static bool take_ending(const char **text, int *hours, double *zone_s)
{
    const char *start = *text;
    take_group_space(text);
    bool afternoon = take(text, "pm");
    if (afternoon || take(text, "am"))
        *hours = *hours % 12 + 12 * afternoon;
    take(text, " ");
    if (!take(text, "z") && !take(text, "utc"))
        take(text, "gmt");
    if ((**text == '+' || **text == '-') && is_digit((*text)[1])) {
        int sign = *(*text)++ == '-' ? -1 : 1, zone_hours = take_integer(text, 2);
        take(text, ":");
        *zone_s = sign * (3600.0 * zone_hours + 60 * fmax(0, take_integer(text, 2)));
    }
    return *text != start;
}

bool cell_read_clock(const char *text, cell_clock *clock)
{
    *clock = (cell_clock){.days = {NAN, NAN}};
    clock->has_date = take_date(&text, clock->days);
    if (clock->has_date && !take(&text, "T") && !take(&text, " ") && !take(&text, ", "))
        return false;
    int first = take_integer(&text, 4), second = take(&text, ":") ? take_integer(&text, 2) : -1;
    bool has_third = take(&text, ":");
    int third = has_third ? take_integer(&text, 2) : 0;
    if (first < 0 || second < 0 || second > 59 || third < 0 || third > 60)
        return false;
    double fraction = 0, zone_s = 0;
    clock->has_fraction = (*text == '.' || *text == ',') && is_digit(text[1]);
    if (clock->has_fraction) {
        const char *digits = ++text;
        text += count_digits(text);
        for (const char *digit = text; digit-- > digits;)
            fraction = (fraction + (*digit - '0')) / 10;
    }
    bool has_ending = take_ending(&text, &first, &zone_s);
    clock->is_short = !has_third && !has_ending && !clock->has_date;
    clock->seconds = clock->is_short ? 60.0 * first + second + fraction
                                     : 3600.0 * first + 60 * second + third + fraction - zone_s;
    return !*text;
}
