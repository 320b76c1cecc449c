/* Ends a test file: RUN_TESTS(first_test, second_test, ...) */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include <check.h>
#include <stddef.h>

int run_tests(const char *name, const TTest *const *tests, size_t count);

#define RUN_TESTS(...)                                                                             \
    int main(void)                                                                                 \
    {                                                                                              \
        const TTest *const tests[] = {__VA_ARGS__};                                                \
        return run_tests(__FILE__, tests, sizeof tests / sizeof(const TTest *));                   \
    }

#endif
