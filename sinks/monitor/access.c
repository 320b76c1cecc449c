#include "sinks/monitor/access.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>

enum { LOOPBACK_NETWORK = 127 };

bool access_make_token(char token[ACCESS_TOKEN_SIZE])
{
    unsigned char bytes[ACCESS_TOKEN_SIZE / 2];
    if (getentropy(bytes, sizeof bytes) != 0)
        return false;
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(token + 2 * i, 3, "%02x", bytes[i]);
    return true;
}

bool access_token_matches(const char *token, const char *offered)
{
    if (strlen(offered) != ACCESS_TOKEN_SIZE - 1)
        return false;
    int differences = 0;
    for (size_t i = 0; i < ACCESS_TOKEN_SIZE - 1; i++)
        differences |= token[i] ^ offered[i];
    return !differences;
}

bool access_host_is_ours(const char *host, bool loopback_only)
{
    char name[INET_ADDRSTRLEN];
    size_t length = host ? strcspn(host, ":") : sizeof name;
    if (length >= sizeof name)
        return false;
    const char *port = host + length + (host[length] == ':');
    if (port[strspn(port, "0123456789")])
        return false;
    memcpy(name, host, length);
    name[length] = '\0';
    unsigned char address[4];
    if (inet_pton(AF_INET, name, address) == 1)
        return !loopback_only || address[0] == LOOPBACK_NETWORK;
    return strcasecmp(name, "localhost") == 0;
}

bool access_origin_matches(const char *origin, const char *host)
{
    static const char scheme[] = "http://";
    return origin && host && strncmp(origin, scheme, strlen(scheme)) == 0 &&
           strcasecmp(origin + strlen(scheme), host) == 0;
}
