find_package(GTest REQUIRED)

add_library(test_support OBJECT support/support.cpp support/hard_cases.cpp)
manyroots_configure(test_support)
manyroots_optimize(test_support 0)
target_link_libraries(test_support PUBLIC manyroots_internal GTest::gmock GTest::gtest_main)
target_compile_definitions(test_support PUBLIC
  MANYROOTS_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}" MANYROOTS_PROGRAM_FOLDER="${PROJECT_BINARY_DIR}")

# Tests are not optimized: they build several times faster, and the library does the work.
function(manyroots_test_program name)
  add_executable(${name} ${ARGN})
  manyroots_configure(${name})
  target_link_libraries(${name} PRIVATE test_support dependency::eigen dependency::json)
  manyroots_optimize(${name} 0)
  add_dependencies(${name} manyroots_all)
endfunction()

# Runs the tests that match a filter. The test shows as skipped if all of them were.
function(manyroots_test name program filter)
  add_test(NAME ${name} COMMAND ${program} --gtest_filter=${filter} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache;${ARGN}"
    SKIP_REGULAR_EXPRESSION "\\[  PASSED  \\] 0 tests.[\r\n]+\\[  SKIPPED \\] [0-9]+ tests?.[\r\n]*$"
    FAIL_REGULAR_EXPRESSION "CUDA stand-in:;\\] 0 tests from"
    TIMEOUT 1500)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS library/*.cpp)
manyroots_test_program(library_tests ${sources} support/allocations.cpp)
set_source_files_properties(support/allocations.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
manyroots_test(library library_tests "-Engines/*:GpuHardCases.*")
manyroots_test(hard_cases.gpu library_tests "GpuHardCases.*-*.AllCompiled")
foreach(engine reference baseline avx2 avx512 gpu_fused gpu_batched)
  manyroots_test(conformance.${engine} library_tests "Engines/*/${engine}_*")
endforeach()

file(GLOB sources CONFIGURE_DEPENDS program/*.cpp)
manyroots_test_program(program_tests ${sources})
manyroots_test(program program_tests "-Mpi*.*:Nvrtc.*:OnGpu.*")
manyroots_test(program.mpi program_tests "Mpi*.*")
manyroots_test(program.nvrtc program_tests "Nvrtc.*-*ForEachArchitecture")
manyroots_test(program.nvrtc.all program_tests "Nvrtc.*ForEachArchitecture")
set_tests_properties(program.nvrtc.all PROPERTIES LABELS slow)
manyroots_test(program.gpu program_tests "OnGpu.*")

# Arb is the oracle of the proofs. From version 3 on, FLINT holds it.
find_library(MANYROOTS_FLINT_LIBRARY flint REQUIRED)
find_library(MANYROOTS_ARB_LIBRARY NAMES flint-arb arb flint REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS proof/*.cpp)
manyroots_test_program(proof_tests ${sources})
target_link_libraries(proof_tests PRIVATE ${MANYROOTS_ARB_LIBRARY} ${MANYROOTS_FLINT_LIBRARY} gmp)
# Engines share Arb's answers within a process, so only those that may be skipped run apart.
manyroots_test(proof.enclosures proof_tests "*/Enclosures.*-*/avx512_*")
manyroots_test(proof.solves proof_tests "-*/Enclosures.*:*/avx512_*:*/gpu_*")
foreach(engine avx512 gpu_fused gpu_batched)
  manyroots_test(proof.${engine} proof_tests "*/${engine}_*")
endforeach()

if(NOT MANYROOTS_SANITIZE)
  add_test(NAME package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package.sh
           ${PROJECT_BINARY_DIR} ${PROJECT_SOURCE_DIR} $<$<BOOL:${MANYROOTS_HAS_CUDA}>:${CMAKE_CUDA_COMPILER}>)
endif()

if(MANYROOTS_HAS_CUDA)
  add_subdirectory(ptx)
  add_subdirectory(stand_in)

  add_library(device_enclosures OBJECT proof/enclose_on_device.cu)
  manyroots_configure(device_enclosures)
  target_compile_options(device_enclosures PRIVATE -std=c++20 --expt-relaxed-constexpr -Wno-deprecated-gpu-targets)
  set_target_properties(device_enclosures PROPERTIES CUDA_PTX_COMPILATION ON CUDA_ARCHITECTURES 80-virtual UNITY_BUILD OFF)
  target_compile_definitions(proof_tests PRIVATE MANYROOTS_ENCLOSURES_PTX="$<TARGET_OBJECTS:device_enclosures>")
  target_link_libraries(proof_tests PRIVATE ptx_executor)
  add_dependencies(proof_tests device_enclosures)

  set(stand_in MANYROOTS_MODULE_PATH=$<TARGET_FILE_DIR:stand_in_module>)
  set(interpreted ${stand_in} MANYROOTS_COMPILE_SECONDS=0)
  function(manyroots_real_jobs name environment)
    add_test(NAME ${name} COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/gpu/real_jobs.py
             $<TARGET_FILE:manyroots_program> ${ARGN})
    set_tests_properties(${name} PROPERTIES
      ENVIRONMENT "XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache;${environment}" TIMEOUT 1500)
  endfunction()

  # NVRTC takes seconds a kernel. So every suite runs whole in the interpreted form, and in part compiled.
  manyroots_test(stand_in.interpreted.conformance library_tests
    "Engines/*/gpu_batched_*:GpuHardCases.AllInterpreted" ${interpreted})
  manyroots_test(stand_in.interpreted.proof proof_tests "*/gpu_batched_*" ${interpreted})
  manyroots_real_jobs(stand_in.interpreted.jobs "${interpreted}" cuda-batched 100)
  manyroots_test(stand_in.sample.conformance library_tests
    "Engines/*/gpu_*_cm6_double:Engines/Conformance.Guards*/gpu_fused_*_float:GpuHardCases.ASampleCompiled-*.SolvesDense*"
    ${stand_in})
  manyroots_real_jobs(stand_in.sample.jobs "${stand_in}" cuda 500 implied_vol pv_mpp)
  manyroots_test(stand_in.sample.program program_tests "OnGpu.*-*.TheCheckPasses" ${stand_in})

  # These compile all the rest, under scripts/test --all.
  manyroots_test(stand_in.all.conformance library_tests "Engines/*/gpu_*" ${stand_in})
  manyroots_test(stand_in.all.hard_cases library_tests "GpuHardCases.AllCompiled" ${stand_in})
  manyroots_test(stand_in.all.proof proof_tests "*/gpu_*" ${stand_in})
  manyroots_test(stand_in.all.check program_tests "OnGpu.TheCheckPasses" ${stand_in})
  manyroots_real_jobs(stand_in.all.jobs.fused "${stand_in}" cuda 2000)
  manyroots_real_jobs(stand_in.all.jobs.batched "${stand_in}" cuda-batched 2000)
  foreach(name conformance hard_cases proof check jobs.fused jobs.batched)
    set_tests_properties(stand_in.all.${name} PROPERTIES LABELS slow TIMEOUT 7200)
  endforeach()

  file(GLOB sources CONFIGURE_DEPENDS gpu/*.cpp ptx/*_test.cpp)
  manyroots_test_program(stand_in_tests ${sources})
  target_link_libraries(stand_in_tests PRIVATE cuda_stand_in)
  add_dependencies(stand_in_tests stand_in_module)
  manyroots_test(stand_in.engines stand_in_tests "-Warp.*" ${stand_in})
  manyroots_test(stand_in.all.warps stand_in_tests "Warp.*" ${stand_in})
  set_tests_properties(stand_in.all.warps PROPERTIES LABELS slow)
  # It is the longest, so it starts first.
  set_tests_properties(stand_in.engines PROPERTIES COST 100)
  # These break CUDA's rules on purpose.
  set_tests_properties(stand_in.engines PROPERTIES FAIL_REGULAR_EXPRESSION "\\] 0 tests from")

  add_test(NAME stand_in.benchmark COMMAND sh -c [["$0" --quick > gpu.json && python3 "$1" gpu gpu.json . && "$2"]]
           $<TARGET_FILE:bench_gpu> ${PROJECT_SOURCE_DIR}/bench/report.py $<TARGET_FILE:bench_gpu_counts>)
  set_tests_properties(stand_in.benchmark PROPERTIES
    ENVIRONMENT "XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache;${stand_in}"
    PASS_REGULAR_EXPRESSION "break-even.*active lanes.*diode . [1-9]")

  find_program(COMPUTE_SANITIZER compute-sanitizer HINTS ${CUDAToolkit_BIN_DIR})
  find_program(NVIDIA_SMI nvidia-smi)
  if(COMPUTE_SANITIZER AND NVIDIA_SMI)
    add_test(NAME conformance.gpu_sanitized COMMAND ${COMPUTE_SANITIZER} --error-exitcode 1 --leak-check full
             $<TARGET_FILE:library_tests> --gtest_filter=Engines/*/gpu_*_cm6_* --gtest_brief=1)
  else()
    add_test(NAME conformance.gpu_sanitized COMMAND ${CMAKE_COMMAND} -E echo "skipped: it needs a GPU and compute-sanitizer")
    set_tests_properties(conformance.gpu_sanitized PROPERTIES SKIP_REGULAR_EXPRESSION skipped)
  endif()
endif()
