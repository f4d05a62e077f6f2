file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "_test\\.cpp$")
add_library(ptx_executor OBJECT ${sources})
manyroots_configure(ptx_executor)

# The loops over lanes are several times faster with vectors and a fused multiply-add of their own.
include(CheckCXXSourceRuns)
check_cxx_source_runs([[int main() { return !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"); }]]
  MANYROOTS_TESTS_HAVE_AVX2)
if(MANYROOTS_TESTS_HAVE_AVX2)
  target_compile_options(ptx_executor PRIVATE -mavx2 -mfma)
endif()
