# Finds the libraries, and gathers them in the target entrain_dependencies.
# An optional one defines ENTRAIN_WITH_<NAME> as 1 or 0.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(REQUIRED_LIBRARIES REQUIRED IMPORTED_TARGET sndfile soxr libzstd fftw3f jansson)
pkg_search_module(LUA REQUIRED IMPORTED_TARGET lua5.4 lua-5.4 lua54 lua>=5.4)

add_library(entrain_dependencies INTERFACE)
target_include_directories(entrain_dependencies INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(entrain_dependencies INTERFACE
  PkgConfig::REQUIRED_LIBRARIES Threads::Threads m ${CMAKE_DL_LIBS})

function(entrain_optional name module purpose)
  option(ENTRAIN_WITH_${name} "${purpose}" ON)
  target_compile_definitions(entrain_dependencies INTERFACE
    ENTRAIN_WITH_${name}=$<BOOL:${ENTRAIN_WITH_${name}}>)
  if(NOT ENTRAIN_WITH_${name})
    return()
  endif()
  pkg_check_modules(${name} QUIET IMPORTED_TARGET GLOBAL ${module})
  if(${name}_FOUND)
    target_link_libraries(entrain_dependencies INTERFACE PkgConfig::${name})
    return()
  endif()
  # Debian's CivetWeb has no pkg-config file.
  find_library(${name}_LIBRARY ${module})
  if(NOT ${name}_LIBRARY)
    message(FATAL_ERROR "${module} was not found. Install its development package, or do without "
                        "(${purpose}) by configuring with -DENTRAIN_WITH_${name}=OFF.")
  endif()
  target_link_libraries(entrain_dependencies INTERFACE ${${name}_LIBRARY})
endfunction()

entrain_optional(PORTAUDIO portaudio-2.0 "Audio devices")
entrain_optional(SERIALPORT libserialport "Serial ports")
entrain_optional(RTMIDI rtmidi "MIDI ports")
entrain_optional(LIBLO liblo "OSC")
entrain_optional(CAIRO cairo "Plots")
entrain_optional(CIVETWEB civetweb "The monitor in the browser")
