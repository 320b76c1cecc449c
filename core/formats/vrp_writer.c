#include "core/formats/vrp_writer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/number.h"

/* FonaDyn's precision; a sensor's unit is unknown, so it keeps significant digits instead. */
enum { METRIC_DECIMALS = 5, COUNT_DECIMALS = 2, SENSOR_DIGITS = 8 };

void vrp_heading_of(const char *name, char heading[MAP_NAME_SIZE])
{
    map_heading_of(name, heading);
    for (char *c = heading; (c = strpbrk(c, ";,\""));)
        *c = '_';
}

static void write_heading(FILE *file, const char *name)
{
    char heading[MAP_NAME_SIZE];
    vrp_heading_of(name, heading);
    fputs(*heading && strchr("=+-@", *heading) ? ";'" : ";", file);
    fputs(heading, file);
}

static void write_value(FILE *file, const map_layer *layer, double value)
{
    char text[NUMBER_TEXT_SIZE];
    if (layer->rule == MAP_SUM || layer->rule == MAP_COUNT)
        number_write_fixed(text, round(value * 100) / 100, COUNT_DECIMALS);
    else if (map_metric_named(layer->name))
        number_write_fixed(text, value, METRIC_DECIMALS);
    else
        number_write(text, value, SENSOR_DIGITS);
    /* FonaDyn reads a number without a point as an integer, which only a winner is. */
    bool needs_point = layer->rule != MAP_WINNER && *text && !strpbrk(text, ".e");
    fprintf(file, ";%s%s", text, needs_point ? ".0" : "");
}

bool vrp_write(FILE *file, const voice_map *map)
{
    int *columns = calloc((size_t)voice_map_layer_count(map), sizeof *columns), count = 0;
    if (!columns)
        return false;
    fputs("MIDI;dB", file);
    for (int layer = MAP_TOTAL; layer >= 0; layer = map_layer_after(map, layer)) {
        const map_layer *about = voice_map_layer(map, layer);
        if (about->empty && !map_metric_named(about->name) && !strchr(about->name, '.'))
            continue;
        columns[count++] = layer;
        write_heading(file, about->name);
    }
    fputs("\r\n", file);
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        if (!voice_map_has_cell(map, cell))
            continue;
        fprintf(file, "%d;%d", map_cell_midi(cell), map_cell_db(cell));
        for (int i = 0; i < count; i++)
            write_value(file, voice_map_layer(map, columns[i]),
                        voice_map_value(map, columns[i], cell));
        fputs("\r\n", file);
    }
    free(columns);
    return !ferror(file);
}
