/* An archive as a source: its streams come back on their own clocks, as they were recorded. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/suggest.h"
#include "entrain/node.h"
#include "sources/replay/player.h"
#include "sources/replay/span.h"
#include "sources/replay/takes.h"
#include "sources/replay/timeline.h"

/* Paces an archive that has only records. */
static const double RECORDS_RATE_HZ = 8000;

enum { MOST_WARNINGS = 10 };

typedef struct replay {
    archive_reader *archive;
    replay_span span;
    replay_player *players;
    size_t count;
    entrain_stream *gaps;
    double step_s, reached_s;
    size_t damaged_chunks;
    bool has_gaps;
} replay;

static void note_gap(void *context, const archive_stream *stream, double from_s, double to_s,
                     bool damaged)
{
    entrain_node *node = context;
    replay *self = entrain_node_state(node);
    self->has_gaps = true;
    if (self->gaps)
        entrain_stream_write_row(self->gaps,
                                 (entrain_value[]){{.text = stream->info.name},
                                                   {.number = isfinite(from_s) ? from_s : NAN},
                                                   {.number = isfinite(to_s) ? to_s : NAN},
                                                   {.text = damaged ? "damage" : "capture"}});
    if (!damaged)
        return;
    entrain_node_report_number(node, "damaged_chunks", (double)++self->damaged_chunks);
    if (self->damaged_chunks > MOST_WARNINGS)
        return;
    char span[96] = "";
    if (isfinite(to_s))
        snprintf(span, sizeof span, " from %.3f s to %.3f s", fmax(from_s, 0), to_s);
    entrain_node_warn(node, "%s is damaged: %s has a gap%s; `entrain archive verify` lists all",
                      self->archive->path, stream->info.name, span);
}

/* Signals come first, so that the bare node stands for the reference. */
static const archive_stream *stream_at(const archive_reader *archive, size_t place)
{
    for (entrain_kind kind = ENTRAIN_SIGNAL; kind <= ENTRAIN_RECORDS; kind++)
        for (size_t i = 0; i < archive->stream_count; i++)
            if (archive->streams[i].info.kind == kind && place-- == 0)
                return &archive->streams[i];
    return NULL;
}

static const archive_stream *find_stream(const archive_reader *archive, const char *wanted,
                                         entrain_error *error)
{
    suggestion names = {.wanted = wanted};
    for (size_t i = 0; i < archive->stream_count; i++) {
        if (strcmp(archive->streams[i].info.name, wanted) == 0)
            return &archive->streams[i];
        suggestion_offer(&names, archive->streams[i].info.name);
    }
    const archive_stream *numbered =
        stream_at(archive, replay_numbered(wanted, archive->stream_count));
    if (!numbered)
        entrain_fail(error, ENTRAIN_USAGE, "%s has no stream \"%s\"; %s", archive->path, wanted,
                     suggestion_text(&names));
    return numbered;
}

static entrain_status choose_streams(entrain_node *node, entrain_error *error)
{
    replay *self = entrain_node_state(node);
    size_t named = entrain_option_count(node, "streams");
    size_t count = named ? named : self->archive->stream_count;
    self->players = calloc(count, sizeof *self->players);
    if (!self->players)
        return fail_memory(error);
    for (self->count = 0; self->count < count; self->count++) {
        const archive_stream *stream =
            named ? find_stream(self->archive, entrain_option_text_at(node, "streams", self->count),
                                error)
                  : stream_at(self->archive, self->count);
        if (!stream)
            return ENTRAIN_USAGE;
        self->players[self->count] = (replay_player){
            .archive = self->archive, .stream = stream, .listener = note_gap, .context = node};
    }
    return ENTRAIN_OK;
}

/* Two archives, or two spans of one, share no timeline, whatever their clocks were called. */
static char *replayed_clock(const replay *self, const char *clock, entrain_error *error)
{
    replay_window window;
    if (replay_span_window(&self->span, self->archive, clock, &window, error) != ENTRAIN_OK)
        return NULL;
    char origin[48] = "", *name;
    if (window.origin_s != 0)
        snprintf(origin, sizeof origin, " from %.12g s", window.origin_s);
    if (asprintf(&name, "%s in %s%s", clock, self->archive->path, origin) >= 0)
        return name;
    fail_memory(error);
    return NULL;
}

static entrain_status annotate(const replay *self, const replay_player *player,
                               entrain_error *error)
{
    json_t *all = player->stream->annotations;
    for (void *at = json_object_iter(all); at; at = json_object_iter_next(all, at)) {
        const char *key = json_object_iter_key(at);
        const char *value = json_string_value(json_object_iter_value(at));
        bool names_clock = !strcmp(key, "device_clock") || !strcmp(key, "reference_clock");
        char *clock = names_clock ? replayed_clock(self, value, error) : NULL;
        if (names_clock && !clock)
            return ENTRAIN_FAILED;
        entrain_stream_annotate(player->output, key, clock ? clock : value);
        free(clock);
    }
    return ENTRAIN_OK;
}

/* The second clock that a clock map or a sync state speaks of. */
static const char *other_clock(const archive_reader *archive, const archive_stream *stream)
{
    if (replay_is_clock_map(stream))
        return archive_annotation(stream, "reference_clock");
    const char *name = archive_annotation(stream, "device");
    const archive_stream *device = name ? find_stream(archive, name, NULL) : NULL;
    return (device ? device : stream)->info.clock;
}

static entrain_status declare(entrain_node *node, replay_player *player, entrain_error *error)
{
    const replay *self = entrain_node_state(node);
    entrain_stream_info info = player->stream->info;
    replay_window other;
    TRY(replay_span_window(&self->span, self->archive, info.clock, &player->window, error));
    TRY(replay_span_window(&self->span, self->archive, other_clock(self->archive, player->stream),
                           &other, error));
    player->other_origin_s = other.origin_s;
    info.duration_s = fmax(
        fmin(player->window.to_s, archive_duration_s(player->stream)) - player->window.origin_s, 0);
    char *clock = replayed_clock(self, info.clock, error);
    info.clock = clock;
    player->output = clock ? entrain_node_add_output(node, info.name, &info, error) : NULL;
    free(clock);
    return player->output ? annotate(self, player, error) : error->status;
}

static entrain_status declare_gaps(entrain_node *node, entrain_error *error)
{
    static const entrain_field fields[] = {{.name = "stream", .flags = ENTRAIN_FIELD_TEXT},
                                           {.name = "from_s", .unit = "s"},
                                           {.name = "to_s", .unit = "s"},
                                           {.name = "cause", .flags = ENTRAIN_FIELD_TEXT}};
    replay *self = entrain_node_state(node);
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "gaps",
                                .fields = fields,
                                .field_count = COUNT_OF(fields),
                                .untimed = true};
    self->gaps = entrain_node_add_output(node, entrain_option_text(node, "gaps"), &info, error);
    return self->gaps ? ENTRAIN_OK : error->status;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    replay *self = entrain_node_state(node);
    const char *path = entrain_option_text(node, "path");
    if (!entrain_node_claim_file(node, path, ENTRAIN_FILE_READ, error))
        return error->status;
    self->archive = archive_open(path, error);
    if (!self->archive)
        return error->status;
    TRY(choose_streams(node, error));
    TRY(replay_span_choose(&self->span, self->archive, entrain_option_text(node, "take"),
                           entrain_option_number(node, "from_s"),
                           entrain_option_number(node, "to_s"), error));
    double fastest_hz = 0;
    for (size_t i = 0; i < self->count; i++) {
        TRY(declare(node, &self->players[i], error));
        fastest_hz = fmax(fastest_hz, self->players[i].stream->info.rate_hz);
    }
    self->step_s =
        (double)entrain_node_block_frames(node) / (fastest_hz > 0 ? fastest_hz : RECORDS_RATE_HZ);
    return entrain_option_text(node, "gaps") ? declare_gaps(node, error) : ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    replay *self = entrain_node_state(node);
    if (!self->archive->catalogue.closed)
        entrain_node_inform(node, "%s was never closed; reading all that reached the disk",
                            self->archive->path);
    for (size_t i = 0; i < self->count; i++)
        TRY(replay_player_start(&self->players[i], error));
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    replay *self = entrain_node_state(node);
    bool live = entrain_node_is_live(node);
    double earliest_s = INFINITY;
    self->reached_s += self->step_s;
    for (size_t i = 0; i < self->count; i++) {
        double next_s;
        TRY(replay_player_run(&self->players[i], self->reached_s, !live, &next_s, error));
        earliest_s = fmin(earliest_s, next_s);
    }
    if (isinf(earliest_s))
        entrain_node_done(node);
    else if (!live)
        self->reached_s = fmax(self->reached_s, earliest_s);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    const replay *self = entrain_node_state(node);
    if (self->gaps && !self->has_gaps)
        entrain_stream_withdraw(self->gaps);
    entrain_node_report_number(node, "bytes_read", (double)self->archive->catalogue.bytes_read);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    replay *self = entrain_node_state(node);
    for (size_t i = 0; i < self->count; i++)
        replay_player_free(&self->players[i]);
    free(self->players);
    archive_close(self->archive);
}

static const entrain_option options[] = {
    {.name = "path",
     .type = ENTRAIN_TEXT,
     .help = "The .entrain file",
     .flags = ENTRAIN_OPTION_REQUIRED},
    {.name = "streams",
     .type = ENTRAIN_TEXT,
     .help = "Which streams to give, by name or number; all if none is named",
     .flags = ENTRAIN_OPTION_LIST},
    {.name = "take", .type = ENTRAIN_TEXT, .help = "Only this marked take, by number or name"},
    {.name = "from_s",
     .type = ENTRAIN_NUMBER,
     .max = 1e9,
     .unit = "s",
     .help = "Start here, on the reference's clock or within the take; this becomes time 0"},
    {.name = "to_s", .type = ENTRAIN_NUMBER, .max = 1e9, .unit = "s", .help = "End here"},
    {.name = "gaps",
     .type = ENTRAIN_TEXT,
     .help = "Add an output of this name that lists the gaps: stream, from_s, to_s, cause"},
    {0}};

const entrain_node_type replay_node = {
    .abi = ENTRAIN_ABI,
    .name = "replay",
    .help = "Gives back the streams of an archive, whole or for a span of time",
    .outputs = (const entrain_port[]){{"NAME", ENTRAIN_EITHER, 0,
                                       "One for each stream, named as it was; signals first"},
                                      {0}},
    .options = options,
    .state_size = sizeof(replay),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
