/* Pieces of an HTML page. A failure to write shows in the file's error flag. */
#ifndef SINKS_MAPS_HTML_H
#define SINKS_MAPS_HTML_H

#include <jansson.h>
#include <stdio.h>

#include "sinks/plot/canvas.h"

/* Any bytes, as text that is safe both between tags and in a quoted attribute. */
void html_text(FILE *file, const char *text);
/* <tag>text</tag>; `tag` may go on with attributes. */
void html_element(FILE *file, const char *tag, const char *text);
/* A JSON object as a list of names and values; nothing if it is empty. */
void html_properties(FILE *file, json_t *object);
/* Finishes a PNG page, writes it into the file as an image, and destroys it whatever happens. */
entrain_status html_image(FILE *file, canvas *page, const char *description, entrain_error *error);

#endif
