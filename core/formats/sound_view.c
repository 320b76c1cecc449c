#include "core/formats/sound_view.h"

#include <string.h>
#include <unistd.h>

enum { ID3V1_BYTES = 128 };

static sf_count_t view_length(void *context)
{
    return ((const sound_view *)context)->length;
}

static sf_count_t view_tell(void *context)
{
    return ((const sound_view *)context)->position;
}

static sf_count_t view_seek(sf_count_t offset, int whence, void *context)
{
    sound_view *view = context;
    sf_count_t from = whence == SEEK_CUR ? view->position : whence == SEEK_END ? view->length : 0;
    return view->position = from + offset;
}

static sf_count_t view_read(void *bytes, sf_count_t size, void *context)
{
    sound_view *view = context;
    sf_count_t count = pread(view->descriptor, bytes, (size_t)size, view->start + view->position);
    /* The MP3 decoder looks for a tag at the very end, and must find that there is none. */
    if (count == 0 && size == ID3V1_BYTES && view->position + size == view->length) {
        memset(bytes, 0, ID3V1_BYTES);
        count = size;
    }
    count = count < 0 ? 0 : count;
    view->position += count;
    return count;
}

SNDFILE *sound_view_open(sound_view *view, SF_INFO *info)
{
    SF_VIRTUAL_IO access = {view_length, view_seek, view_read, NULL, view_tell};
    return sf_open_virtual(&access, SFM_READ, info, view);
}
