#include "cli/console.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 24, USUAL_COLUMNS = 80 };

void console_clear(console *self)
{
    if (self->line_drawn)
        fputs("\r\033[J", stderr);
    self->line_drawn = false;
}

static size_t write_bar(char *line, size_t size, double fraction)
{
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < fraction * BAR_WIDTH ? '#' : '.';
    return (size_t)snprintf(line, size, "[%s] %3.0f%%  ", bar, 100 * fraction);
}

static void draw_progress(console *self, const entrain_event *event)
{
    char line[2 * ENTRAIN_MESSAGE_SIZE] = "";
    size_t length = 0;
    if (!event->live && !isnan(event->fraction))
        length = write_bar(line, sizeof line, event->fraction);
    long whole_s = (long)event->time_s;
    if (event->time_s >= 0)
        length += (size_t)snprintf(line + length, sizeof line - length, "%ld:%02ld:%02ld  ",
                                   whole_s / 3600, whole_s / 60 % 60, whole_s % 60);
    if (event->live || event->time_s < 0)
        snprintf(line + length, sizeof line - length, "%s", event->text);

    /* A long line takes several rows, so that no device's state is cut off. The cursor goes back
     * to the first of them, where the next message will clear them all. */
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    size_t columns = (window.ws_col > 1 ? window.ws_col : USUAL_COLUMNS) - 1U;
    char drawn[2 * sizeof line] = "\r";
    int rows = 0;
    for (const char *rest = line; *rest && strlen(drawn) + columns + 32 < sizeof drawn; rows++) {
        size_t count = strnlen(rest, columns);
        if (rest[count]) {
            const char *divider = memrchr(rest + 1, '|', count - 1);
            count = divider ? (size_t)(divider - rest) : count;
        }
        snprintf(drawn + strlen(drawn), sizeof drawn - strlen(drawn), "%s%.*s\033[K",
                 rows ? "\n" : "", (int)count, rest);
        rest += count;
    }
    fprintf(stderr, rows > 1 ? "%s\033[J\033[%dA\r" : "%s\033[J\r", drawn, rows - 1);
    self->line_drawn = true;
}

/* Texts may come from files and devices; none of them gets to steer the terminal. */
static void print_plainly(const char *opening, const char *node, const char *text)
{
    char line[2 * ENTRAIN_MESSAGE_SIZE];
    bool named = *node && !strstr(text, node);
    snprintf(line, sizeof line, "%s%s%s%s", opening, named ? node : "", named ? ": " : "", text);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ' && *c != '\n')
            *c = ' ';
    fprintf(stderr, "%s\n", line);
}

void console_listen(const entrain_event *event, void *context)
{
    console *self = context;
    if (event->kind == ENTRAIN_EVENT_PROGRESS) {
        if (self->terminal && !self->quiet)
            draw_progress(self, event);
        return;
    }
    if (event->kind == ENTRAIN_EVENT_INFO && self->quiet)
        return;
    console_clear(self);
    if (event->kind == ENTRAIN_EVENT_FAULT)
        print_plainly("entrain: ", "", event->text);
    else if (event->kind == ENTRAIN_EVENT_PROMPT)
        print_plainly("> ", "", event->text);
    else
        print_plainly(event->kind == ENTRAIN_EVENT_WARNING ? "warning: " : "", event->node,
                      event->text);
}
