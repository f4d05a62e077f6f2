manyroots_part(language FOLDERS util model language)
manyroots_part(backends FOLDERS backends backends/reference backends/scalar USES dependency::eigen)
manyroots_part(cpu FOLDERS backends/cpu)
manyroots_part(solver FOLDERS api second_pass)

# Each instruction set is a unit of its own, so that no other code is built with its flags.
set(simd ${PROJECT_SOURCE_DIR}/kernels/simd)
add_library(manyroots SHARED ${simd}/baseline.cpp)
add_library(manyroots::manyroots ALIAS manyroots)
manyroots_configure(manyroots)
if(MANYROOTS_X86)
  target_sources(manyroots PRIVATE ${simd}/avx2.cpp ${simd}/avx512.cpp)
  set_source_files_properties(${simd}/avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(${simd}/avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq")
  target_link_libraries(manyroots PRIVATE dependency::sleef)
  target_link_libraries(manyroots_cpu PRIVATE dependency::xbyak)
endif()
target_link_libraries(manyroots PRIVATE
  manyroots_language manyroots_backends manyroots_cpu manyroots_solver ${CMAKE_DL_LIBS})
target_compile_features(manyroots PUBLIC cxx_std_20)
target_include_directories(manyroots PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(manyroots PROPERTIES UNITY_BUILD OFF LIBRARY_OUTPUT_DIRECTORY ${MANYROOTS_LIBRARY_FOLDER})
