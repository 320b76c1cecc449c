/* Messages and progress on standard error. */
#ifndef CLI_CONSOLE_H
#define CLI_CONSOLE_H

#include "entrain/graph.h"

typedef struct console {
    bool quiet;      /* only prompts, warnings and failures */
    bool terminal;   /* progress is drawn on a terminal only */
    bool line_drawn; /* the cursor is on a progress line */
} console;

/* An entrain_listener whose context is a console. */
void console_listen(const entrain_event *event, void *context);
void console_clear(console *self);

#endif
