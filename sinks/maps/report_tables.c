#include "sinks/maps/report_tables.h"

#include <math.h>
#include <string.h>

#include "core/maps/map_layers.h"
#include "core/number.h"

enum { STATISTIC_DIGITS = 4 };

static void write_cell(FILE *file, double value, int digits)
{
    char text[NUMBER_TEXT_SIZE];
    number_write(text, value, digits);
    html_element(file, "td", text);
}

void report_statistics(FILE *file, const cycles_figure *cycles)
{
    fputs(
        "<h2>Over all accepted cycles</h2>\n<p class=quiet>Each cycle counts once, so a second of "
        "a high note weighs more than a second of a low one.</p>\n<table>\n<thead><tr><th></th>"
        "<th>Cycles</th><th>Mean</th><th>SD</th><th>Lowest</th><th>Highest</th></tr></thead>\n",
        file);
    for (size_t i = 0; i < cycles->count; i++) {
        const cycles_series *series = &cycles->series[i];
        if (series->clusters || series->count == 0)
            continue;
        char title[2 * MAP_NAME_SIZE] = "Pitch (MIDI number)";
        if (strcmp(series->field->name, "midi") != 0)
            cycles_series_title(cycles, series, title, sizeof title);
        fputs("<tr>", file);
        html_element(file, "th", title);
        write_cell(file, series->count, 1);
        write_cell(file, series->mean, STATISTIC_DIGITS);
        write_cell(file, sqrt(series->squares / (series->count - 1)), STATISTIC_DIGITS);
        write_cell(file, series->traces->low, STATISTIC_DIGITS);
        write_cell(file, series->traces->high, STATISTIC_DIGITS);
        fputs("</tr>\n", file);
    }
    fputs("</table>\n", file);
}

/* "" where there is no such text. */
static const char *text_of(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "";
}

void report_warnings(FILE *file, json_t *summary)
{
    const json_t *lists[] = {json_object_get(summary, "faults"),
                             json_object_get(summary, "warnings")};
    for (size_t list = 0; list < 2; list++)
        for (size_t i = 0; i < json_array_size(lists[list]); i++)
            html_element(file, "p class=alert", text_of(json_array_get(lists[list], i)));
}

static void open_node(FILE *file, const char *name, const char *type)
{
    fputs("<section><h3>", file);
    html_text(file, name);
    if (strcmp(name, type) != 0) {
        fputc(' ', file);
        html_element(file, "small", type);
    }
    fputs("</h3>\n", file);
}

void report_findings(FILE *file, json_t *summary)
{
    json_t *nodes = json_object_get(summary, "nodes");
    fputs("<h2>What each step found</h2>\n<div class=nodes>\n", file);
    for (void *at = json_object_iter(nodes); at; at = json_object_iter_next(nodes, at)) {
        json_t *facts = json_object_iter_value(at);
        json_object_del(facts, "status");
        if (json_object_size(facts) < 2)
            continue;
        open_node(file, json_object_iter_key(at), text_of(json_object_get(facts, "type")));
        json_object_del(facts, "type");
        html_properties(file, facts);
        fputs("</section>\n", file);
    }
    fputs("</div>\n", file);
}

void report_settings(FILE *file, json_t *settings)
{
    const json_t *nodes = json_object_get(settings, "nodes");
    fputs("<h2>Settings</h2>\n<p class=quiet>Made with entrain ", file);
    html_text(file, text_of(json_object_get(settings, "version")));
    fputs(". For each step: its inputs, then its options.</p>\n<div class=nodes>\n", file);
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = json_array_get(nodes, i);
        open_node(file, text_of(json_object_get(node, "name")),
                  text_of(json_object_get(node, "type")));
        html_properties(file, json_object_get(node, "inputs"));
        html_properties(file, json_object_get(node, "options"));
        fputs("</section>\n", file);
    }
    fputs("</div>\n", file);
    const char *script = text_of(json_object_get(settings, "script"));
    if (*script) {
        fputs("<details><summary>The script</summary>", file);
        html_element(file, "pre", script);
        fputs("</details>\n", file);
    }
}
