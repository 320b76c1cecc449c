/* Options: checked against their node's table when set, and then read without fail. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "core/fail.h"
#include "core/graph/internal.h"
#include "core/number.h"
#include "core/suggest.h"

const entrain_option *option_find(const entrain_node_type *type, const char *name)
{
    EACH_ENTRY (option, type->options)
        if (strcmp(option->name, name) == 0)
            return option;
    return NULL;
}

entrain_status option_fail_unknown(const entrain_node *node, const char *name, entrain_error *error)
{
    suggestion names = {.wanted = name};
    EACH_ENTRY (port, node->type->inputs)
        suggestion_offer(&names, port->name);
    EACH_ENTRY (option, node->type->options)
        suggestion_offer(&names, option->name);
    return node_refuse(node, error, "has no option or input \"%s\"; %s", name,
                       suggestion_text(&names));
}

static entrain_status parse_flag(const entrain_node *node, const entrain_option *option,
                                 const char *text, double *number, entrain_error *error)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *number = (double)(i % 2);
            return ENTRAIN_OK;
        }
    }
    return node_refuse(node, error, "%s cannot be \"%s\"; use true or false", option->name, text);
}

/* Letter case is forgiven, so `text` is replaced by the table's own spelling. */
static entrain_status parse_choice(const entrain_node *node, const entrain_option *option,
                                   char *text, double *number, entrain_error *error)
{
    suggestion names = {.wanted = text};
    int place = 0;
    for (const char *rest = option->choices; *rest; place++) {
        size_t length = strcspn(rest, "|");
        char choice[128];
        snprintf(choice, sizeof choice, "%.*s", (int)length, rest);
        if (strcasecmp(choice, text) == 0) {
            memcpy(text, choice, strlen(choice) + 1);
            *number = place;
            return ENTRAIN_OK;
        }
        suggestion_offer(&names, choice);
        rest += length + (rest[length] == '|');
    }
    return node_refuse(node, error, "%s cannot be \"%s\"; %s", option->name, text,
                       suggestion_text(&names));
}

static entrain_status parse_number(const entrain_node *node, const entrain_option *option,
                                   const char *text, double *number, entrain_error *error)
{
    bool whole = option->type == ENTRAIN_INTEGER;
    if (!number_read(text, number) || (whole && *number != floor(*number)))
        return node_refuse(node, error, "%s cannot be \"%s\"; give %s", option->name, text,
                           whole ? "a whole number" : "a number, with a decimal point and no unit");
    double min = option->min, max = option->max;
    if (min == max) {
        min = whole ? (double)INT_MIN : -INFINITY;
        max = whole ? (double)INT_MAX : INFINITY;
    }
    if (*number >= min && *number <= max)
        return ENTRAIN_OK;
    char low[NUMBER_TEXT_SIZE], high[NUMBER_TEXT_SIZE];
    number_write(low, min, 9);
    number_write(high, max, 9);
    return node_refuse(node, error, "%s = %s is out of range; use %s%s%s%s%s%s", option->name, text,
                       low, *low && *high ? " to " : "", high, option->unit ? " " : "",
                       option->unit ? option->unit : "",
                       !*high ? " or more" : (!*low ? " or less" : ""));
}

static entrain_status parse_list(const entrain_node *node, const entrain_option *option,
                                 const char *const *texts, size_t count, setting *value,
                                 entrain_error *error)
{
    if (count != 1 && !(option->flags & ENTRAIN_OPTION_LIST))
        return node_refuse(node, error, "%s takes one value, not a list", option->name);
    arena *memory = &node->graph->memory;
    setting parsed = {.texts = arena_alloc(memory, count, sizeof(char *)),
                      .numbers = arena_alloc(memory, count, sizeof(double)),
                      .count = count,
                      .given = true};
    if (!parsed.texts || !parsed.numbers)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        char *text = arena_copy(memory, texts[i]);
        if (!text)
            return fail_memory(error);
        parsed.texts[i] = text;
        parsed.numbers[i] = NAN;
        if (option->type == ENTRAIN_BOOLEAN)
            TRY(parse_flag(node, option, text, &parsed.numbers[i], error));
        else if (option->type == ENTRAIN_CHOICE)
            TRY(parse_choice(node, option, text, &parsed.numbers[i], error));
        else if (option->type != ENTRAIN_TEXT)
            TRY(parse_number(node, option, text, &parsed.numbers[i], error));
    }
    *value = parsed;
    return ENTRAIN_OK;
}

static char *trimmed(char *text)
{
    text += strspn(text, " ");
    for (size_t length = strlen(text); length && text[length - 1] == ' '; length--)
        text[length - 1] = '\0';
    return text;
}

entrain_status option_parse(const entrain_node *node, const entrain_option *option,
                            const char *text, setting *value, entrain_error *error)
{
    if (!(option->flags & ENTRAIN_OPTION_LIST))
        return parse_list(node, option, &text, 1, value, error);
    char *rest = arena_copy(&node->graph->memory, text);
    const char **items = arena_alloc(&node->graph->memory, strlen(text) + 1, sizeof(char *));
    if (!rest || !items)
        return fail_memory(error);
    size_t count = 0;
    while (rest && *text)
        items[count++] = trimmed(strsep(&rest, ","));
    return parse_list(node, option, items, count, value, error);
}

entrain_status options_preset(entrain_node *node, entrain_error *error)
{
    size_t count = 0;
    EACH_ENTRY (option, node->type->options)
        count++;
    node->settings = arena_alloc(&node->graph->memory, count, sizeof(setting));
    if (!node->settings)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        const entrain_option *option = &node->type->options[i];
        if (option->preset)
            TRY(option_parse(node, option, option->preset, &node->settings[i], error));
        node->settings[i].given = false;
    }
    return ENTRAIN_OK;
}

entrain_status entrain_node_set(entrain_node *node, const char *name, const char *value,
                                entrain_error *error)
{
    const entrain_option *option = option_find(node->type, name);
    if (!option)
        return option_fail_unknown(node, name, error);
    TRY(node_check_open(node, error));
    return option_parse(node, option, value, &node->settings[option - node->type->options], error);
}

entrain_status entrain_node_set_list(entrain_node *node, const char *name,
                                     const char *const *values, size_t count, entrain_error *error)
{
    const entrain_option *option = option_find(node->type, name);
    if (!option)
        return option_fail_unknown(node, name, error);
    TRY(node_check_open(node, error));
    return parse_list(node, option, values, count, &node->settings[option - node->type->options],
                      error);
}

static setting setting_of(const entrain_node *node, const char *name)
{
    const entrain_option *option = option_find(node->type, name);
    return option ? node->settings[option - node->type->options] : (setting){0};
}

size_t entrain_option_count(const entrain_node *node, const char *name)
{
    return setting_of(node, name).count;
}

double entrain_option_number_at(const entrain_node *node, const char *name, size_t index)
{
    setting value = setting_of(node, name);
    return index < value.count ? value.numbers[index] : NAN;
}

const char *entrain_option_text_at(const entrain_node *node, const char *name, size_t index)
{
    setting value = setting_of(node, name);
    return index < value.count ? value.texts[index] : NULL;
}

double entrain_option_number(const entrain_node *node, const char *name)
{
    return entrain_option_number_at(node, name, 0);
}

int entrain_option_integer(const entrain_node *node, const char *name)
{
    double number = entrain_option_number(node, name);
    return isnan(number) ? 0 : (int)fmax(INT_MIN, fmin(INT_MAX, number));
}

bool entrain_option_flag(const entrain_node *node, const char *name)
{
    return entrain_option_integer(node, name) != 0;
}

const char *entrain_option_text(const entrain_node *node, const char *name)
{
    return entrain_option_text_at(node, name, 0);
}

bool entrain_option_given(const entrain_node *node, const char *name)
{
    return setting_of(node, name).given;
}
