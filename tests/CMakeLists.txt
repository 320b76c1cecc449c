# tests/FOLDER/test_NAME.c is a Check suite, and test_NAME.py a unittest module that drives the
# program. Each is the CTest test FOLDER/NAME. One whose name ends in _live runs in real time: it
# has the label live, which ThreadSanitizer runs, and the machine to itself.

pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)
find_program(ENTRAIN_PYTHON python3 HINTS /usr/bin REQUIRED)

add_library(entrain_static STATIC $<TARGET_OBJECTS:entrain_objects>)
target_link_libraries(entrain_static PUBLIC entrain_dependencies)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC entrain_static PkgConfig::CHECK)

file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c test_*.py)
foreach(file IN LISTS tests)
  string(REGEX REPLACE "test_([^/]*)\\.(c|py)$" "\\1" name ${file})
  if(file MATCHES "\\.c$")
    string(MAKE_C_IDENTIFIER test_${name} target)
    add_executable(${target} ${file})
    target_link_libraries(${target} PRIVATE test_support)
    add_test(NAME ${name} COMMAND ${target})
  else()
    add_test(NAME ${name} COMMAND ${ENTRAIN_PYTHON} -B -m support.run ${file}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  endif()
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 ENVIRONMENT
    "ENTRAIN_BUILD=${PROJECT_BINARY_DIR};ENTRAIN_SANITIZE=${ENTRAIN_SANITIZE};CK_DEFAULT_TIMEOUT=300")
  if(name MATCHES "_live$")
    set_tests_properties(${name} PROPERTIES LABELS live RUN_SERIAL ON)
  endif()
endforeach()
