/* Puts the calling thread in the "C" locale for a while, whatever the host program has chosen. */
#ifndef CORE_C_LOCALE_H
#define CORE_C_LOCALE_H

#include <locale.h>

/* Returns what to hand to c_locale_leave. */
static inline locale_t c_locale_enter(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : (locale_t)0;
}

static inline void c_locale_leave(locale_t before)
{
    if (before)
        freelocale(uselocale(before));
}

#endif
