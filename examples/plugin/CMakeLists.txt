# cmake -S . -B build && cmake --build build
# entrain run overloads.lua plugin=build/overload.so sound=take.wav
cmake_minimum_required(VERSION 3.18)
project(overload LANGUAGES C)

find_package(entrain REQUIRED)
add_library(overload MODULE overload.c)
target_link_libraries(overload PRIVATE entrain::entrain)
set_target_properties(overload PROPERTIES PREFIX "")
