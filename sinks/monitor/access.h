/* Who may see and steer a run. Any page in the user's browser can send requests to this machine,
 * and can point a name of its own at it; these checks turn both away. */
#ifndef SINKS_MONITOR_ACCESS_H
#define SINKS_MONITOR_ACCESS_H

#include <stdbool.h>

enum { ACCESS_TOKEN_SIZE = 33 };

/* 128 random bits, as hexadecimal text; false if the system has none to give. */
bool access_make_token(char token[ACCESS_TOKEN_SIZE]);
/* Takes as long wherever the two differ. */
bool access_token_matches(const char *token, const char *offered);

/* True if a Host header, which may be NULL, is "localhost" or a numeric IPv4 address: names that
 * no one else controls. Any port will do, so that a tunnel works. */
bool access_host_is_ours(const char *host, bool loopback_only);
/* True if an Origin header is that of the page which `host` serves. */
bool access_origin_matches(const char *origin, const char *host);

#endif
