manyroots_part(language FOLDERS util model language USES dependency::klu dependency::mpfr gmp)
manyroots_part(backends FOLDERS backends backends/reference backends/scalar backends/gpu USES dependency::eigen)
manyroots_part(cpu FOLDERS backends/cpu)
manyroots_part(solver FOLDERS solver proof rescue)
manyroots_part(search FOLDERS search)
manyroots_part(analysis FOLDERS analysis USES dependency::boost dependency::eigen dependency::fast_float)
target_compile_definitions(manyroots_analysis PRIVATE MANYROOTS_VERSION="${PROJECT_VERSION}")

# Each instruction set is a unit of its own, so that no other code is built with its flags.
set(simd ${PROJECT_SOURCE_DIR}/kernels/simd)
add_library(manyroots_simd OBJECT ${simd}/baseline.cpp)
manyroots_configure(manyroots_simd)
manyroots_optimize(manyroots_simd 3)
set_target_properties(manyroots_simd PROPERTIES UNITY_BUILD OFF)
if(MANYROOTS_X86)
  target_sources(manyroots_simd PRIVATE ${simd}/avx2.cpp ${simd}/avx512.cpp)
  set_source_files_properties(${simd}/avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(${simd}/avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512dq")
  target_link_libraries(manyroots_simd PUBLIC dependency::sleef)
  target_link_libraries(manyroots_cpu PRIVATE dependency::xbyak)
endif()

# The same objects are linked twice. Users get the public API alone. The program, the Python package,
# the modules and the tests also need what is behind it.
foreach(library manyroots manyroots_internal)
  add_library(${library} SHARED)
  manyroots_configure(${library})
  target_link_libraries(${library} PRIVATE manyroots_language manyroots_backends manyroots_cpu manyroots_simd
    manyroots_solver manyroots_search manyroots_analysis ${CMAKE_DL_LIBS})
  target_compile_features(${library} PUBLIC cxx_std_20)
  # CMake before 3.25.2 does not know that nvcc has C++20.
  target_compile_options(${library} INTERFACE $<$<COMPILE_LANGUAGE:CUDA>:-std=c++20>)
  set_target_properties(${library} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${MANYROOTS_LIBRARY_FOLDER})
endforeach()
add_library(manyroots::manyroots ALIAS manyroots)
add_dependencies(manyroots_all manyroots)
set(public_symbols ${PROJECT_SOURCE_DIR}/cmake/public_symbols.map)
target_link_options(manyroots PRIVATE LINKER:--version-script=${public_symbols} LINKER:--gc-sections)
# Before version 1, a minor release may add fields to the public structures.
set_target_properties(manyroots PROPERTIES LINK_DEPENDS ${public_symbols}
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(manyroots PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  # <manyroots/device.hpp> includes kernels/.
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/manyroots/detail>)

manyroots_module(mpfr modules/mpfr.cpp)
manyroots_optimize(manyroots_mpfr_module 1)
target_link_libraries(manyroots_mpfr_module PRIVATE dependency::mpfr dependency::boost dependency::eigen gmp)

if(TARGET dependency::arb)
  file(GLOB special_sources CONFIGURE_DEPENDS special/*.cpp)
  manyroots_module(special ${special_sources})
  manyroots_optimize(manyroots_special_module 1)
  target_link_libraries(manyroots_special_module PRIVATE
    dependency::arb dependency::flint dependency::boost dependency::mpfr gmp)
endif()

if(MANYROOTS_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX QUIET)
  if(MPI_FOUND)
    manyroots_module(mpi modules/mpi.cpp)
    target_link_libraries(manyroots_mpi_module PRIVATE MPI::MPI_CXX)
  endif()
endif()

if(TARGET dependency::cairo AND TARGET dependency::png)
  file(GLOB figure_sources CONFIGURE_DEPENDS figures/*.cpp)
  manyroots_module(figures ${figure_sources})
  target_link_libraries(manyroots_figures_module PRIVATE dependency::cairo dependency::png)
endif()

manyroots_part(io FOLDERS io USES dependency::fast_float dependency::xxhash)
# It configures fmt for itself.
set_source_files_properties(io/number_printer.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(manyroots_program ${cli_sources})
manyroots_configure(manyroots_program)
add_dependencies(manyroots_all manyroots_program)
target_link_libraries(manyroots_program PRIVATE manyroots_internal manyroots_io dependency::cli11 dependency::json)
# No hot loop is here, and its libraries are slow to optimize.
manyroots_optimize(manyroots_program 1)
set_target_properties(manyroots_program PROPERTIES
  OUTPUT_NAME manyroots RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(MANYROOTS_HAS_CUDA)
  file(GLOB_RECURSE kernel_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/*.hpp)
  add_custom_command(OUTPUT embedded_headers.cpp
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=embedded_headers.cpp
            -P ${PROJECT_SOURCE_DIR}/cmake/embed_headers.cmake
    DEPENDS ${kernel_headers} ${PROJECT_SOURCE_DIR}/include/manyroots/status.hpp)
  manyroots_part(cuda FOLDERS backends/cuda)
  manyroots_optimize(manyroots_cuda 1)
  target_sources(manyroots_cuda PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded_headers.cpp)
  target_include_directories(manyroots_cuda SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})

  file(GLOB device_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
  manyroots_module(cuda ${device_sources})
  target_link_libraries(manyroots_cuda_module PRIVATE
    manyroots_cuda CUDA::cudart CUDA::cublas CUDA::cusolver CUDA::nvrtc ${CMAKE_DL_LIBS})
  target_compile_options(manyroots_cuda_module PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-Wno-deprecated-gpu-targets>)
  # CMake adds the driver to NVRTC, and the module must load where there is none.
  target_link_options(manyroots_cuda_module PRIVATE LINKER:--as-needed)
  set_target_properties(manyroots_cuda_module PROPERTIES CUDA_RUNTIME_LIBRARY Shared UNITY_BUILD OFF)
endif()

if(MANYROOTS_PYTHON)
  add_subdirectory(python)
endif()
