/* ALSA, JACK, PortAudio and RtMidi print their own troubles, mostly about devices that nobody asked
 * for. Between these two calls, on one thread, standard error goes nowhere. What other threads
 * print meanwhile waits, and is not lost, so call nothing in between that waits for them. */
#ifndef CORE_DEVICES_HUSH_H
#define CORE_DEVICES_HUSH_H

/* Also silences ALSA's and JACK's own threads, for good. Returns what hush_end needs. */
int hush_begin(void);
void hush_end(int saved);

#endif
