#include "core/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_NAME = 64 };

static bool same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Edits that turn one name into the other; swapping two neighbours counts as one. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strlen(a), columns = strlen(b);
    if (rows > LONGEST_NAME || columns > LONGEST_NAME)
        return SIZE_MAX;
    unsigned char cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i && j) {
                best = least(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = least(best, cost[i - 1][j - 1] + (size_t)!same(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                best = least(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[rows][columns];
}

void suggestion_offer(suggestion *self, const char *name)
{
    size_t used = strlen(self->all), length = strlen(self->wanted);
    if (used + strlen(name) + sizeof ", , ..." < sizeof self->all)
        snprintf(self->all + used, sizeof self->all - used, "%s%s", used ? ", " : "", name);
    else if (!strstr(self->all, "..."))
        snprintf(self->all + used, sizeof self->all - used, ", ...");

    size_t distance = edit_distance(self->wanted, name);
    /* A name without its unit, such as "rate" for "rate_hz", is near however long the unit. */
    if (length && strncmp(name, self->wanted, length) == 0 && name[length] == '_')
        distance = 1;
    if (distance <= (length + 1) / 3 && (!*self->nearest || distance < self->distance)) {
        snprintf(self->nearest, sizeof self->nearest, "%s", name);
        self->distance = distance;
    }
}

const char *suggestion_text(suggestion *self)
{
    if (*self->nearest)
        snprintf(self->text, sizeof self->text, "did you mean \"%s\"?", self->nearest);
    else if (*self->all)
        snprintf(self->text, sizeof self->text, "choose from %s", self->all);
    else
        snprintf(self->text, sizeof self->text, "there are none");
    return self->text;
}
