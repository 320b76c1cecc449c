/* The table reader, under the table source. An input is a byte of options, and the file. */
#include <math.h>

#include "core/fail.h"
#include "tests/fuzz/harness.h"

/* One for each bit of the first byte. */
static const char *const settings[][2] = {
    {"table.rate", "100"},        {"table.start", "first"},    {"table.time_unit", "ms"},
    {"table.kind", "signal"},     {"table.decimal", "comma"},  {"table.time", "1"},
    {"table.separator", "space"}, {"table.encoding", "CP1250"}};

static void inspect_rows(entrain_input *input, double *last_s)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    for (const entrain_value *row; (row = entrain_input_read_row(input));) {
        REQUIRE(isfinite(row[0].number) && row[0].number >= *last_s);
        *last_s = row[0].number;
        for (size_t i = 1; i < info->field_count; i++) {
            if (info->fields[i].flags & ENTRAIN_FIELD_TEXT)
                fuzz_require_utf8(row[i].text);
            else
                REQUIRE(!isinf(row[i].number));
        }
    }
}

static entrain_status inspect_fields(entrain_node *node, entrain_error *error)
{
    (void)error;
    const entrain_stream_info *info = entrain_input_describe(entrain_node_input(node, "stream", 0));
    for (size_t i = 0; i < info->field_count; i++) {
        fuzz_require_utf8(info->fields[i].name);
        fuzz_require_utf8(info->fields[i].unit);
    }
    REQUIRE(isfinite(info->rate_hz) && isfinite(info->duration_s));
    *(double *)entrain_node_state(node) = -INFINITY;
    return ENTRAIN_OK;
}

static entrain_status inspect_values(entrain_node *node, entrain_error *error)
{
    (void)error;
    entrain_input *input = entrain_node_input(node, "stream", 0);
    if (entrain_input_describe(input)->kind == ENTRAIN_RECORDS)
        inspect_rows(input, entrain_node_state(node));
    else
        entrain_input_read(input, NULL, SIZE_MAX, NULL);
    return ENTRAIN_OK;
}

static const entrain_node_type inspector = {
    .abi = ENTRAIN_ABI,
    .name = "inspector",
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_EITHER, 0, ""}, {0}},
    .state_size = sizeof(double),
    .prepare = inspect_fields,
    .process = inspect_values,
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (!size)
        return 0;
    entrain_error error = {0};
    REQUIRE(entrain_register(&inspector, &error) == ENTRAIN_OK);
    entrain_graph *graph = entrain_graph_new();
    entrain_node *table = entrain_graph_add(graph, "table", NULL, NULL, &error);
    entrain_node *sink = entrain_graph_add(graph, "inspector", NULL, NULL, &error);
    entrain_node_set(table, "path", fuzz_path(bytes + 1, size - 1), &error);
    entrain_node_connect(sink, "stream", (entrain_reference){.node = "table"}, &error);
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (bytes[0] >> i & 1)
            entrain_graph_set(graph, settings[i][0], settings[i][1], &error);
    REQUIRE(error.status == ENTRAIN_OK);
    fuzz_accepted(entrain_graph_run(graph, &error), &error);
    entrain_graph_free(graph);
    return 0;
}
