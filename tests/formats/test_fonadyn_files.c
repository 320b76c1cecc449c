/* Whatever entrain reads of FonaDyn's files, and writes again, it must be able to read back. */
#include <string.h>

#include "core/fail.h"
#include "core/formats/cluster_file.h"
#include "core/formats/vrp_reader.h"
#include "tests/support/suite.h"

static const char *path_of(FILE *file)
{
    static char path[32];
    ck_assert_int_eq(fflush(file), 0);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    return path;
}

START_TEST(a_map_that_could_not_be_saved_is_refused)
{
    static const char *const cases[][2] = {
        {"MIDI;dB;Total\n60;70;1e308\n", "line 2: 1e+308 is too large"},
        {"MIDI;dB;Total;a,b;a_b\n60;70;1;2;3\n", "a_b is there twice"},
        {"MIDI;dB;Total;a;a\x19\n60;70;1;2;3\n", "is there twice"},
        {"MIDI;dB;Total;=a;\"''=a\xC2\xA0\"\n60;70;1;2;3\n", "is there twice"},
        {"MIDI;dB;Total;d,B\n60;70;1;2\n", "d,B is there twice"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        entrain_error error;
        FILE *file = tmpfile();
        fputs(cases[i][0], file);
        ck_assert_ptr_null(vrp_read(path_of(file), &error));
        ck_assert_msg(strstr(error.message, cases[i][1]), "%s", error.message);
        fclose(file);
    }
}
END_TEST

START_TEST(an_empty_map_reads_back_whatever_numbers_its_headings_hold)
{
    entrain_error error;
    FILE *file = tmpfile();
    fputs("MIDI;dB;Total;band 1 2 3 4\r\n", file);
    voice_map *map = vrp_read(path_of(file), &error);
    ck_assert_ptr_nonnull(map);
    ck_assert_int_eq(voice_map_cell_count(map), 0);
    voice_map_destroy(map);
    fclose(file);
}
END_TEST

START_TEST(a_heading_of_control_characters_is_no_layer)
{
    entrain_error error;
    FILE *file = tmpfile();
    fputs("MIDI;dB;Total;\x13\n60;70;1;2\n", file);
    voice_map *map = vrp_read(path_of(file), &error);
    ck_assert_int_eq(voice_map_layer_count(map), 1);
    voice_map_destroy(map);
    fclose(file);
}
END_TEST

START_TEST(tabs_in_labels_do_not_become_the_separator)
{
    cluster_file saved = {.count = 3,
                          .dimensions = 1,
                          .metrics = {{"crest", 1, 4}},
                          .labels = {"soft\t1", "firm\t2", "loud\t3"}};
    FILE *file = tmpfile();
    ck_assert(cluster_file_write(&saved, file));
    cluster_file read;
    entrain_error error;
    ck_assert_int_eq(cluster_file_read_phonations(&read, path_of(file), &error), ENTRAIN_OK);
    ck_assert_str_eq(read.labels[2], "loud 3");
    fclose(file);
}
END_TEST

RUN_TESTS(a_map_that_could_not_be_saved_is_refused,
          an_empty_map_reads_back_whatever_numbers_its_headings_hold,
          a_heading_of_control_characters_is_no_layer, tabs_in_labels_do_not_become_the_separator)
