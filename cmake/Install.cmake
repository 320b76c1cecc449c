# What `cmake --install` puts where, and the Debian package. The installed tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(staging ${PROJECT_BINARY_DIR}/packaging)

install(TARGETS entrain)

target_include_directories(entrain_shared INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(entrain_shared PROPERTIES EXPORT_NAME entrain)
install(TARGETS entrain_shared EXPORT entrain)
install(DIRECTORY include/entrain TYPE INCLUDE)
install(EXPORT entrain NAMESPACE entrain:: FILE entrainConfig.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/entrain)
write_basic_package_version_file(${staging}/entrainConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${staging}/entrainConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/entrain)

set_target_properties(entrain_module PROPERTIES INSTALL_RPATH "$ORIGIN/../..")
install(TARGETS entrain_module DESTINATION ${CMAKE_INSTALL_LIBDIR}/lua/5.4)

install(DIRECTORY lua/annotations lua/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/entrain/lua
        OPTIONAL)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/entrain PATTERN build EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(packaging/generate.cmake.in ${staging}/generate.cmake @ONLY)
install(CODE "set(program \"$<TARGET_FILE:entrain>\")")
install(SCRIPT ${staging}/generate.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PACKAGE_CONTACT "The entrain maintainers" CACHE STRING "The Debian package's maintainer")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Puts microphone, EGG and sensor devices on one timeline by the sound that they
share, analyses the voice, and records takes that survive a crash. Holds the
command, the C library with its headers, and the Lua module.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
if(ENTRAIN_WITH_CAIRO)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
endif()
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ffmpeg, lua5.4, bash-completion")
include(CPack)
