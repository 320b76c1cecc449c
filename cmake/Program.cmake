# The shared library, the Lua binding with its bundled scripts, the Lua module and the program.

add_library(entrain_shared SHARED $<TARGET_OBJECTS:entrain_objects>)
target_link_libraries(entrain_shared PRIVATE entrain_dependencies)
set_target_properties(entrain_shared PROPERTIES OUTPUT_NAME entrain VERSION ${PROJECT_VERSION}
                      SOVERSION 0)

file(GLOB binding_sources CONFIGURE_DEPENDS lua/binding/*.c)
file(GLOB_RECURSE bundled_scripts CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     lua/jobs/*.lua lua/internal/*.lua cli/*.lua)
add_library(entrain_binding OBJECT ${binding_sources})
entrain_embed(entrain_binding bundled_scripts lua/init.lua ${bundled_scripts})
target_link_libraries(entrain_binding PUBLIC entrain_dependencies)
target_include_directories(entrain_binding SYSTEM PUBLIC ${LUA_INCLUDE_DIRS})
entrain_strict(entrain_binding)

# The interpreter that loads the module supplies Lua itself.
# The library hides its helpers, so the module has its own copy of those that the binding uses.
add_library(entrain_module MODULE core/json.c core/suggest.c core/utf8.c)
target_link_libraries(entrain_module PRIVATE entrain_binding entrain_shared)
set_target_properties(entrain_module PROPERTIES OUTPUT_NAME entrain PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lua)

# The program holds its own copy of the library, and exports it to plug-ins.
file(GLOB program_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(entrain ${program_sources})
target_link_libraries(entrain PRIVATE entrain_binding entrain_objects PkgConfig::LUA)
set_target_properties(entrain PROPERTIES ENABLE_EXPORTS ON)
entrain_strict(entrain)
