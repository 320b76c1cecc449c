# Flags for all code, and entrain_strict(), the warnings that the source (not the tests) must pass.

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
# No fused multiply-add: the same input gives the same bits with and without vector code.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-fcx-limited-range)
endif()

if(ENTRAIN_SANITIZE)
  add_compile_definitions(ENTRAIN_SANITIZED)
  add_compile_options(-fsanitize=${ENTRAIN_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=${ENTRAIN_SANITIZE})
endif()

function(entrain_strict target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes
    -Wformat=2 -Wundef -Wvla -Wwrite-strings
    $<$<C_COMPILER_ID:GNU>:-Wno-format-truncation>
    $<$<BOOL:${ENTRAIN_WERROR}>:-Werror>)
endfunction()
