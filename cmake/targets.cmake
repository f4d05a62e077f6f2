# How every target of the project is compiled, and where it lands in the build tree.

set(MANYROOTS_LIBRARY_FOLDER ${PROJECT_BINARY_DIR}/lib)
set(MANYROOTS_MODULE_FOLDER ${MANYROOTS_LIBRARY_FOLDER}/manyroots)

# The program and its modules.
add_custom_target(manyroots_all)

function(manyroots_configure target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${target} PRIVATE dependency::fmt Threads::Threads)
  # Without contraction, a row has the same bits wherever the compiler inlines its code.
  set(options -Wall -Wextra -Wshadow -ffp-contract=off -fno-math-errno -fno-semantic-interposition)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC 12 raises these falsely inside std::string and std::optional (bugs 105329 and 80635).
    list(APPEND options -Wno-restrict -Wno-maybe-uninitialized -fvect-cost-model=dynamic)
  endif()
  if(MANYROOTS_WERROR)
    list(APPEND options -Werror)
  endif()
  if(MANYROOTS_SANITIZE)
    list(APPEND options -fsanitize=${MANYROOTS_SANITIZE} -fno-sanitize-recover=all -g1)
    target_link_options(${target} PRIVATE -fsanitize=${MANYROOTS_SANITIZE})
  endif()
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${options}>")
  # -O3 doubles the build time, so only the hot loops ask for it.
  manyroots_optimize(${target} 2)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    POSITION_INDEPENDENT_CODE ON
    VISIBILITY_INLINES_HIDDEN ON
    UNITY_BUILD ${MANYROOTS_UNITY}
    UNITY_BUILD_BATCH_SIZE 0)
endfunction()

function(manyroots_optimize target level)
  # Instrumented code takes many times as long to optimize.
  if(MANYROOTS_SANITIZE AND level GREATER 1)
    set(level 1)
  endif()
  get_target_property(options ${target} COMPILE_OPTIONS)
  list(FILTER options EXCLUDE REGEX ":-O[0-3]>$")
  list(APPEND options "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<NOT:$<CONFIG:Debug>>>:-O${level}>")
  set_target_properties(${target} PROPERTIES COMPILE_OPTIONS "${options}")
endfunction()

# The sources of some folders as an object library.
function(manyroots_part name)
  cmake_parse_arguments(ARG "" "" "FOLDERS;USES" ${ARGN})
  list(TRANSFORM ARG_FOLDERS APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS ${ARG_FOLDERS})
  add_library(manyroots_${name} OBJECT ${sources})
  manyroots_configure(manyroots_${name})
  target_link_libraries(manyroots_${name} PUBLIC ${ARG_USES})
endfunction()

# A module that the core library loads on first use.
function(manyroots_module name)
  add_library(manyroots_${name}_module MODULE ${ARGN})
  manyroots_configure(manyroots_${name}_module)
  target_link_libraries(manyroots_${name}_module PRIVATE manyroots_internal)
  set_target_properties(manyroots_${name}_module PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${MANYROOTS_MODULE_FOLDER}
    INSTALL_RPATH "$ORIGIN/.." INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS manyroots_${name}_module DESTINATION ${CMAKE_INSTALL_LIBDIR}/manyroots COMPONENT runtime)
  add_dependencies(manyroots_all manyroots_${name}_module)
endfunction()
