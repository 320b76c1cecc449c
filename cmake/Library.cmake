# The library: every C file in its folders. A file NAME_node.c defines the built-in node type
# NAME_node, and a folder named assets is compiled in.

function(entrain_embed target symbol)
  set(output ${PROJECT_BINARY_DIR}/generated/${symbol}.c)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE paths)
  add_custom_command(OUTPUT ${output} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${ARGN}" -DSYMBOL=${symbol}
            -DOUTPUT=${output} -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake
    DEPENDS ${paths} ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
  target_sources(${target} PRIVATE ${output})
endfunction()

file(GLOB_RECURSE library_files CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     core/* sync/* sources/* analyses/* sinks/* hardware/firmware/*.c)
set(sources ${library_files})
list(FILTER sources INCLUDE REGEX "\\.c$")
set(assets ${library_files})
list(FILTER assets INCLUDE REGEX "/assets/")

set(declarations "")
set(addresses "")
foreach(source IN LISTS sources)
  if(source MATCHES "([a-z0-9_]+_node)\\.c$")
    string(APPEND declarations "extern const entrain_node_type ${CMAKE_MATCH_1};\n")
    string(APPEND addresses "&${CMAKE_MATCH_1}, ")
  endif()
endforeach()
file(CONFIGURE OUTPUT generated/builtin_types.c CONTENT "#include \"entrain/node.h\"
${declarations}const entrain_node_type *const builtin_types[] = {${addresses}NULL};\n")

add_library(entrain_objects OBJECT ${sources} ${PROJECT_BINARY_DIR}/generated/builtin_types.c)
entrain_embed(entrain_objects library_assets ${assets})
target_link_libraries(entrain_objects PUBLIC entrain_dependencies)
target_compile_definitions(entrain_objects PRIVATE ENTRAIN_VERSION="${PROJECT_VERSION}")
entrain_strict(entrain_objects)
