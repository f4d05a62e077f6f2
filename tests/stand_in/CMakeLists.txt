find_library(MANYROOTS_ZSTD_LIBRARY zstd REQUIRED)
find_library(MANYROOTS_LZ4_LIBRARY lz4 REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(cuda_stand_in SHARED ${sources})
manyroots_configure(cuda_stand_in)
manyroots_optimize(cuda_stand_in 1)
target_include_directories(cuda_stand_in SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(cuda_stand_in PRIVATE
  ptx_executor ${MANYROOTS_ZSTD_LIBRARY} ${MANYROOTS_LZ4_LIBRARY} ${CMAKE_DL_LIBS})
target_compile_definitions(cuda_stand_in PRIVATE STAND_IN_NVRTC="${CUDA_nvrtc_LIBRARY}")

# The very objects of the product's CUDA module, over the stand-in. MANYROOTS_MODULE_PATH selects it.
add_library(stand_in_module MODULE $<TARGET_OBJECTS:manyroots_cuda_module>)
manyroots_configure(stand_in_module)
target_link_libraries(stand_in_module PRIVATE manyroots_cuda cuda_stand_in manyroots_internal)
target_link_options(stand_in_module PRIVATE LINKER:--wrap=dlopen)
set_target_properties(stand_in_module PROPERTIES
  PREFIX "" OUTPUT_NAME cuda LINKER_LANGUAGE CXX CUDA_RUNTIME_LIBRARY None)

set(host_compiler "")
if(CMAKE_CUDA_HOST_COMPILER)
  set(host_compiler -ccbin ${CMAKE_CUDA_HOST_COMPILER})
endif()
add_test(NAME nvcc.unfused COMMAND ${PROJECT_SOURCE_DIR}/tests/gpu/unfused.sh ${PROJECT_SOURCE_DIR}
         ${CMAKE_CUDA_COMPILER} ${host_compiler})
