#include "sinks/xdf/xdf_file.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "core/utf8.h"

enum { FILE_HEADER = 1, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER };

static const char XML_OPENING[] = "<?xml version=\"1.0\" encoding=\"UTF-8\"?><info>";

static void put(byte_buffer *out, const char *text)
{
    bytes_append(out, text, strlen(text));
}

/* Lengths are led by their own width: 1, 4 or 8 bytes. */
static void put_length(byte_buffer *out, uint64_t length)
{
    size_t width = length <= UINT8_MAX ? 1 : length <= UINT32_MAX ? 4 : 8;
    bytes_append_integer(out, width, 1);
    bytes_append_integer(out, length, width);
}

static void put_xml_text(byte_buffer *out, const char *text)
{
    while (*text) {
        size_t size = utf8_character_size(text);
        const char *escape = *text == '&' ? "&amp;" : *text == '<' ? "&lt;" : "&gt;";
        if (strchr("&<>", *text))
            put(out, escape);
        else if (!size || (unsigned char)*text < ' ')
            put(out, " ");
        else
            bytes_append(out, text, size);
        text += size ? size : 1;
    }
}

static void put_element(byte_buffer *out, const char *tag, const char *text, const char *suffix)
{
    char mark[64];
    snprintf(mark, sizeof mark, "<%s>", tag);
    put(out, mark);
    put_xml_text(out, text);
    put_xml_text(out, suffix);
    snprintf(mark, sizeof mark, "</%s>", tag);
    put(out, mark);
}

static void put_number(byte_buffer *out, const char *tag, double value)
{
    char text[32];
    snprintf(text, sizeof text, "%.17g", value);
    put_element(out, tag, text, "");
}

/* Writes a chunk that holds `head` and then `body`, and frees `head`. */
static bool write_chunk(FILE *file, unsigned tag, byte_buffer *head, const byte_buffer *body)
{
    byte_buffer opening = {0};
    size_t body_size = body ? body->size : 0;
    put_length(&opening, sizeof(uint16_t) + head->size + body_size);
    bytes_append_integer(&opening, tag, sizeof(uint16_t));
    bytes_append(&opening, head->bytes, head->size);
    errno = ENOMEM;
    bool written = !opening.failed && !head->failed && !(body && body->failed) &&
                   fwrite(opening.bytes, opening.size, 1, file) == 1 &&
                   (!body_size || fwrite(body->bytes, body_size, 1, file) == 1);
    bytes_free(&opening);
    bytes_free(head);
    return written;
}

static byte_buffer head_of(const xdf_track *track)
{
    byte_buffer head = {0};
    bytes_append_integer(&head, track->id, sizeof track->id);
    return head;
}

static bool carries(const entrain_stream_info *info, xdf_content content, size_t field)
{
    unsigned flags = info->fields[field].flags;
    if (content == XDF_SIGNAL)
        return true;
    return field > 0 && !(flags & ENTRAIN_FIELD_DETAIL) &&
           (content == XDF_TEXTS) == (bool)(flags & ENTRAIN_FIELD_TEXT);
}

size_t xdf_field_count(const entrain_stream_info *info, xdf_content content)
{
    size_t count = 0;
    for (size_t field = 0; field < info->field_count; field++)
        count += carries(info, content, field);
    return count;
}

bool xdf_begin_file(FILE *file)
{
    byte_buffer xml = {0};
    if (fputs("XDF:", file) == EOF)
        return false;
    put(&xml, XML_OPENING);
    put(&xml, "<version>1.0</version></info>");
    return write_chunk(file, FILE_HEADER, &xml, NULL);
}

static void put_channel(byte_buffer *xml, const char *label, const char *unit)
{
    put(xml, "<channel>");
    put_element(xml, "label", label, "");
    put_element(xml, "unit", unit, "");
    put(xml, "</channel>");
}

bool xdf_begin_track(FILE *file, const xdf_track *track)
{
    static const char *const formats[] = {"float32", "double64", "string"};
    const entrain_stream_info *info = track->info;
    bool texts = track->content == XDF_TEXTS, signal = track->content == XDF_SIGNAL;
    byte_buffer xml = head_of(track);
    put(&xml, XML_OPENING);
    put_element(&xml, "name", info->name, track->suffix);
    put_element(&xml, "type", texts ? "Markers" : *info->role ? info->role : "Signal", "");
    put_number(&xml, "channel_count", texts ? 1 : (double)xdf_field_count(info, track->content));
    put_number(&xml, "nominal_srate", signal ? info->rate_hz : 0);
    put_element(&xml, "channel_format", formats[track->content], "");
    put_number(&xml, "created_at", 0);
    put(&xml, "<desc><channels>");
    if (texts)
        put_channel(&xml, "text", "");
    for (size_t field = 0; !texts && field < info->field_count; field++)
        if (carries(info, track->content, field))
            put_channel(&xml, info->fields[field].name, info->fields[field].unit);
    put(&xml, "</channels></desc></info>");
    return write_chunk(file, STREAM_HEADER, &xml, NULL);
}

/* Without a stamp, a sample lies one period after the one before. */
static void begin_sample(xdf_track *track, double time_s, bool stamped)
{
    bytes_append_integer(&track->samples, stamped ? sizeof time_s : 0, 1);
    if (stamped)
        bytes_append_double(&track->samples, time_s);
    if (!track->count)
        track->first_s = time_s;
    track->last_s = time_s;
    track->count++;
    track->waiting++;
}

void xdf_add_frames(xdf_track *track, const float *samples, size_t frames)
{
    static const float lost = NAN;
    for (size_t frame = 0; frame < frames; frame++) {
        begin_sample(track, (double)track->count / track->info->rate_hz, !track->waiting);
        for (size_t channel = 0; channel < track->info->field_count; channel++) {
            uint32_t bits;
            memcpy(&bits, samples ? samples++ : &lost, sizeof bits);
            bytes_append_integer(&track->samples, bits, sizeof bits);
        }
    }
}

void xdf_add_row(xdf_track *track, const entrain_value *row)
{
    begin_sample(track, row[0].number, true);
    byte_buffer text = {0};
    for (size_t field = 0; field < track->info->field_count; field++) {
        if (!carries(track->info, track->content, field))
            continue;
        if (track->content == XDF_NUMBERS) {
            bytes_append_double(&track->samples, row[field].number);
        } else if (*row[field].text) {
            put(&text, text.size ? ": " : "");
            put(&text, row[field].text);
        }
    }
    if (track->content == XDF_TEXTS) {
        put_length(&track->samples, text.size);
        bytes_append(&track->samples, text.bytes, text.size);
        track->samples.failed |= text.failed;
    }
    bytes_free(&text);
}

bool xdf_write_samples(FILE *file, xdf_track *track)
{
    if (!track->waiting)
        return true;
    byte_buffer head = head_of(track);
    put_length(&head, track->waiting);
    bool written = write_chunk(file, SAMPLES, &head, &track->samples);
    track->samples.size = track->waiting = 0;
    return written;
}

/* The streams share a clock already; readers warn unless the file says so. */
static bool write_zero_offset(FILE *file, const xdf_track *track, double time_s)
{
    byte_buffer head = head_of(track);
    bytes_append_double(&head, time_s);
    bytes_append_double(&head, 0);
    return write_chunk(file, CLOCK_OFFSET, &head, NULL);
}

bool xdf_end_track(FILE *file, xdf_track *track)
{
    if (!xdf_write_samples(file, track) || !write_zero_offset(file, track, track->first_s) ||
        !write_zero_offset(file, track, track->last_s + 1))
        return false;
    byte_buffer xml = head_of(track);
    put(&xml, XML_OPENING);
    put_number(&xml, "first_timestamp", track->first_s);
    put_number(&xml, "last_timestamp", track->last_s);
    put_number(&xml, "sample_count", (double)track->count);
    put(&xml, "</info>");
    return write_chunk(file, STREAM_FOOTER, &xml, NULL);
}
