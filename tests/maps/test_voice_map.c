#include <math.h>

#include "analyses/maps/map_operations.h"
#include "core/fail.h"
#include "core/maps/map_builder.h"
#include "core/maps/map_layers.h"
#include "tests/support/suite.h"

static const entrain_field fields[] = {{"time_s"},  {"accepted"}, {"midi"},    {"spl_db"},
                                       {"clarity"}, {"crest"},    {"cluster"}, {"belt.breath"}};
static const entrain_stream_info cycles = {.fields = fields, .field_count = COUNT_OF(fields)};

static int add(map_builder *builder, double accepted, double midi, double level_db, double clarity,
               double crest, double cluster, double breath)
{
    entrain_value row[] = {{0},       {accepted}, {midi},    {level_db},
                           {clarity}, {crest},    {cluster}, {breath}};
    int cell;
    ck_assert_int_eq(map_builder_add(builder, row, &cell, NULL), ENTRAIN_OK);
    return cell;
}

static double at(const voice_map *map, const char *layer, int midi, int level_db)
{
    return voice_map_value(map, voice_map_find(map, layer), map_cell_at(midi, level_db));
}

START_TEST(cycles_combine_by_each_layers_rule)
{
    map_builder *builder = map_builder_create(&cycles, 120, NULL);
    add(builder, 1, 50, 60, 0.97, 1, 1, 0);
    ck_assert_int_eq(add(builder, 1, 59.5, 70.49, 0.97, 2, 3, 10), map_cell_at(60, 70));
    add(builder, 1, 60.49, 69.5, 0.99, 3, 2, NAN);
    ck_assert_int_eq(add(builder, 0, 60, 70, 1, 100, 1, 100), -1);
    const voice_map *map = map_builder_map(builder);
    ck_assert_double_eq(at(map, "cluster", 60, 70), 2); /* the first of equals */
    add(builder, 1, 60, 70, 0.98, 7, 3, 20);
    ck_assert_int_eq(voice_map_cell_count(map), 2);
    ck_assert_double_eq(at(map, "total", 60, 70), 3);
    ck_assert_double_eq(at(map, "clarity", 60, 70), 0.99);
    ck_assert_double_eq(at(map, "crest", 60, 70), 4);
    ck_assert_double_eq(at(map, "belt.breath", 60, 70), 15);
    ck_assert_double_eq(at(map, "cluster", 60, 70), 3);
    ck_assert_double_eq(at(map, "cluster_1", 60, 70), 0);
    ck_assert_double_eq(at(map, "cluster_3", 60, 70), 2);
    ck_assert_double_eq(at(map, "cluster_3", 50, 60), 0); /* a cell older than the cluster */
    map_builder_destroy(builder);
}

START_TEST(cycles_off_the_grid_are_counted_by_cause)
{
    static const double places[][2] = {{29.5, 39.5}, {96.49, 120.49}, {29.49, 80}, {96.5, 80},
                                       {60, 39.49},  {60, -300},      {60, 120.5}, {60, NAN}};
    map_builder *builder = map_builder_create(&cycles, 120, NULL);
    for (size_t i = 0; i < COUNT_OF(places); i++)
        add(builder, 1, places[i][0], places[i][1], 1, 1, 1, 1);
    const map_census expected = {
        .mapped = 2, .too_low = 1, .too_high = 1, .too_soft = 2, .too_loud = 1, .unplaced = 1};
    ck_assert_mem_eq(map_builder_census(builder), &expected, sizeof expected);
    map_builder_destroy(builder);
}

START_TEST(smoothing_does_not_wrap_round_the_grid)
{
    map_builder *builder = map_builder_create(&cycles, 120, NULL);
    add(builder, 1, 95, 70, 1, 2, 1, 0);
    add(builder, 1, 30, 71, 1, 8, 1, 0);
    add(builder, 1, 59, 79, 1, 1, 1, 0);
    add(builder, 1, 61, 81, 1, 3, 2, 0);
    add(builder, 1, 60, 81, 1, 11, 2, 0);
    voice_map *smooth = map_smooth(map_builder_map(builder));
    ck_assert_int_eq(voice_map_cell_count(smooth), 6);
    ck_assert_double_eq(at(smooth, "crest", 60, 80), (2 * 1 + 2 * 3 + 5 * 11) / 9.0);
    ck_assert_double_eq(at(smooth, "cluster", 60, 80), 2);
    voice_map_destroy(smooth);
    map_builder_destroy(builder);
}

START_TEST(headings_and_names_translate_both_ways)
{
    static const char *const pairs[][2] = {
        {"QCONTACT", "qci"},        {"cluster  12", "cluster_12"},
        {"cPhon 1", "phonation_1"}, {"spec-bal-db", "spec_bal_db"},
        {"Belt.Flow", "Belt.Flow"}, {"maxcluster", "cluster"}};
    char text[MAP_NAME_SIZE];
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        map_name_of(pairs[i][0], text);
        ck_assert_str_eq(text, pairs[i][1]);
    }
    map_heading_of("phonation_20", text);
    ck_assert_str_eq(text, "cPhon 20");
}

RUN_TESTS(cycles_combine_by_each_layers_rule, cycles_off_the_grid_are_counted_by_cause,
          smoothing_does_not_wrap_round_the_grid, headings_and_names_translate_both_ways)
