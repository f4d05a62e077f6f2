# A relocatable package: the library finds its modules beside itself, and the program the library.

include(CMakePackageConfigHelpers)

file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(manyroots_program PROPERTIES INSTALL_RPATH "$ORIGIN/${library_from_program}")
install(TARGETS manyroots_internal manyroots_program COMPONENT runtime)
# The Python package has no headers, and so no use for the public library.
if(NOT SKBUILD)
  install(TARGETS manyroots EXPORT manyroots COMPONENT runtime)
endif()

install(DIRECTORY include/manyroots DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY kernels DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/manyroots/detail
  PATTERN simd EXCLUDE PATTERN cuda EXCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/manyroots)
if(NOT SKBUILD)
  install(EXPORT manyroots NAMESPACE manyroots:: FILE manyrootsConfig.cmake DESTINATION ${package_folder})
endif()
write_basic_package_version_file(manyrootsConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/manyrootsConfigVersion.cmake DESTINATION ${package_folder})
