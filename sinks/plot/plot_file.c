#include "sinks/plot/plot_file.h"

#include <stdio.h>
#include <strings.h>

#include "core/fail.h"

entrain_status plot_file_claim(plot_file *self, entrain_node *node, entrain_error *error)
{
    static const char *const extensions[] = {
        [CANVAS_PNG] = ".png", [CANVAS_SVG] = ".svg", [CANVAS_PDF] = ".pdf"};
    if (!ENTRAIN_WITH_CAIRO)
        return fail_not_built(error, "CAIRO");
    self->path = entrain_option_text(node, "path");
    self->title = entrain_option_text(node, "title");
    self->dpi = entrain_option_number(node, "dpi");
    const char *extension = strrchr(self->path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(extensions); i++) {
        if (strcasecmp(extension, extensions[i]) != 0)
            continue;
        self->format = (canvas_format)i;
        self->file = entrain_node_claim_file(node, self->path, ENTRAIN_FILE_RESULT, error);
        return self->file ? ENTRAIN_OK : error->status;
    }
    return entrain_fail(error, ENTRAIN_USAGE,
                        "cannot tell which kind of plot %s should be; end its name in .png, .svg "
                        "or .pdf",
                        self->path);
}

const char *plot_file_heading(const plot_file *self, const char *usual)
{
    return !self->title ? usual : *self->title ? self->title : NULL;
}

canvas *plot_file_begin(const plot_file *self, double width, double height, entrain_error *error)
{
    return canvas_create(self->format, width, height, self->dpi, error);
}

static entrain_status write_page(const plot_file *self, canvas *page, entrain_error *error)
{
    const unsigned char *bytes = NULL;
    size_t size = 0;
    TRY(canvas_finish(page, &bytes, &size, error));
    FILE *file = fopen(entrain_file_write_path(self->file), "wbe");
    if (!file)
        return fail_write(error, self->path);
    bool written = fwrite(bytes, 1, size, file) == size;
    return fclose(file) == 0 && written ? ENTRAIN_OK : fail_write(error, self->path);
}

entrain_status plot_file_save(const plot_file *self, canvas *page, entrain_error *error)
{
    entrain_status status = write_page(self, page, error);
    canvas_destroy(page);
    return status;
}
