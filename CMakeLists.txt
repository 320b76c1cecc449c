cmake_minimum_required(VERSION 3.18)
project(entrain VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Real-time alignment and analysis for voice and movement labs")

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(ENTRAIN_TESTS "Build the tests" OFF)
option(ENTRAIN_WERROR "Treat warnings in the source as errors" OFF)
set(ENTRAIN_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Library.cmake)
include(cmake/Program.cmake)
include(cmake/Install.cmake OPTIONAL)

if(ENTRAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
