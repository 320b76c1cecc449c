#include "analyses/maps/map_agreement.h"

#include "core/fail.h"
#include "core/maps/map_layers.h"
#include "core/maps/map_stream.h"

/* The map's file, where it has one. */
static const char *called(const entrain_input *map)
{
    const char *path = entrain_input_annotation(map, "path");
    return path ? path : entrain_input_describe(map)->name;
}

entrain_status map_check_operand(const entrain_input *map, entrain_error *error)
{
    if (map_stream_says(map, "difference", "true"))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s is a difference between maps, and holds no cycles; leave it out, "
                            "or if it is not, add --set vrp_file.difference=false",
                            called(map));
    return ENTRAIN_OK;
}

static int cluster_count(const entrain_input *map, const map_metric *family)
{
    const entrain_stream_info *info = entrain_input_describe(map);
    int count = 0, number;
    for (size_t i = 0; i < info->field_count; i++)
        count += map_family_of(info->fields[i].name, &number) == family;
    return count;
}

static void check_clusters(entrain_node *node, entrain_input *const *maps, size_t count,
                           const map_metric *family)
{
    int first = cluster_count(maps[0], family);
    for (size_t i = 1; first && i < count; i++) {
        int other = cluster_count(maps[i], family);
        if (other && other != first) {
            entrain_node_warn(node,
                              "%s has %d \"%s\" columns and %s has %d, so their numbers name "
                              "different clusters; analyse all takes with the same cluster file",
                              called(maps[0]), first, family->count_heading, called(maps[i]),
                              other);
            return;
        }
    }
}

void map_check_agreement(entrain_node *node, entrain_input *const *maps, size_t count,
                         entrain_stream *result)
{
    for (const map_metric *family = map_metrics; family->name; family++)
        if (family->rule == MAP_WINNER)
            check_clusters(node, maps, count, family);
    const char *labels = entrain_input_annotation(maps[0], "phonation_labels");
    size_t calibrated = 0, uncalibrated = 0, labelled_alike = 0;
    for (size_t i = 0; i < count; i++) {
        calibrated += map_stream_says(maps[i], "calibrated", "true");
        uncalibrated += map_stream_says(maps[i], "calibrated", "false");
        labelled_alike += labels && map_stream_says(maps[i], "phonation_labels", labels);
    }
    if (calibrated && uncalibrated)
        entrain_node_warn(node, "only some of the maps are calibrated, so their levels do not "
                                "match; calibrate all takes");
    if (uncalibrated || calibrated == count)
        entrain_stream_annotate(result, "calibrated", uncalibrated ? "false" : "true");
    if (labelled_alike == count)
        entrain_stream_annotate(result, "phonation_labels", labels);
}
