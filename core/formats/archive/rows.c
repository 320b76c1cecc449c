#include "core/formats/archive/rows.h"

#include <string.h>

#include "core/formats/archive/chunk.h"

static bool is_text(const entrain_stream_info *info, size_t field)
{
    return info->fields[field].flags & ENTRAIN_FIELD_TEXT;
}

size_t archive_gather_row(byte_buffer *columns, const entrain_stream_info *info,
                          const entrain_value *row)
{
    size_t longest_text = ARCHIVE_MAX_CONTENT / 2 / info->field_count - 1, size = 0;
    for (size_t field = 0; field < info->field_count; field++) {
        byte_buffer *column = &columns[field];
        size_t before = column->size;
        if (is_text(info, field)) {
            bytes_append(column, row[field].text, strnlen(row[field].text, longest_text));
            bytes_append_integer(column, 0, 1);
        } else {
            bytes_append_double(column, row[field].number);
        }
        size += column->size - before;
    }
    return size;
}

void archive_put_rows(archive_packer *out, const entrain_stream_info *info, byte_buffer *columns)
{
    for (size_t field = 0; field < info->field_count; field++) {
        byte_buffer *column = &columns[field];
        out->content.failed |= column->failed;
        if (is_text(info, field))
            bytes_append(&out->content, column->bytes, column->size);
        else
            archive_put_planes(out, column->bytes, column->size / sizeof(double), sizeof(double));
        column->size = 0;
    }
}

static bool take_texts(byte_cursor *in, entrain_value *cells, size_t stride, size_t count)
{
    for (size_t row = 0; row < count; row++) {
        const uint8_t *end = memchr(in->at, 0, in->left);
        if (!end)
            return false;
        cells[row * stride].text = (const char *)bytes_take(in, (size_t)(end - in->at) + 1);
    }
    return true;
}

static bool take_numbers(byte_cursor *in, entrain_value *cells, size_t stride, size_t count)
{
    const uint8_t *planes = bytes_take(in, count * sizeof(double));
    for (size_t row = 0; planes && row < count; row++) {
        uint64_t bits = 0;
        for (size_t plane = 0; plane < sizeof bits; plane++)
            bits |= (uint64_t)planes[plane * count + row] << 8 * plane;
        memcpy(&cells[row * stride].number, &bits, sizeof bits);
    }
    return planes;
}

bool archive_take_rows(byte_cursor *in, const entrain_stream_info *info, entrain_value *rows,
                       size_t count)
{
    for (size_t field = 0; field < info->field_count; field++)
        if (!(is_text(info, field) ? take_texts : take_numbers)(in, rows + field, info->field_count,
                                                                count))
            return false;
    return in->left == 0;
}
