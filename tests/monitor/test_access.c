#include <string.h>

#include "core/fail.h"
#include "sinks/monitor/access.h"
#include "tests/support/suite.h"

START_TEST(only_the_whole_token_matches)
{
    char token[ACCESS_TOKEN_SIZE], other[ACCESS_TOKEN_SIZE];
    ck_assert(access_make_token(token) && access_make_token(other));
    ck_assert(access_token_matches(token, token));
    ck_assert(!access_token_matches(token, other));
    ck_assert(!access_token_matches(token, ""));
    for (size_t i = 0; i < ACCESS_TOKEN_SIZE - 1; i++) {
        memcpy(other, token, sizeof other);
        other[i] ^= 1;
        ck_assert(!access_token_matches(token, other));
        other[i] = '\0';
        ck_assert(!access_token_matches(token, other));
    }
}
END_TEST

START_TEST(no_name_that_others_control_is_ours)
{
    static const char *const ours[] = {"127.0.0.1:8000", "localhost:9", "LOCALHOST", "127.0.0.2"};
    static const char *const foreign[] = {
        NULL, "", "lab.example:8000", "localhost.test", "127.0.0.1.test", "127.0.0.1:80@a.test"};
    for (size_t i = 0; i < COUNT_OF(ours); i++)
        ck_assert_msg(access_host_is_ours(ours[i], true), "%s", ours[i]);
    for (size_t i = 0; i < COUNT_OF(foreign); i++)
        ck_assert(!access_host_is_ours(foreign[i], true) &&
                  !access_host_is_ours(foreign[i], false));
    ck_assert(!access_host_is_ours("192.0.2.7:8000", true));
    ck_assert(access_host_is_ours("192.0.2.7:8000", false));
}
END_TEST

START_TEST(the_origin_is_the_page_itself)
{
    static const char host[] = "127.0.0.1:8000";
    static const char *const foreign[] = {NULL, "null", "http://127.0.0.1:8001",
                                          "http://127.0.0.1:80000", "https://127.0.0.1:8000"};
    ck_assert(access_origin_matches("http://127.0.0.1:8000", host));
    for (size_t i = 0; i < COUNT_OF(foreign); i++)
        ck_assert(!access_origin_matches(foreign[i], host));
}
END_TEST

RUN_TESTS(only_the_whole_token_matches, no_name_that_others_control_is_ours,
          the_origin_is_the_page_itself)
