#pragma once

#include <cublas_v2.h>
#include <cuda.h>
#include <cusolverDn.h>

#include <string>

#include "host/backends/cuda/shared_library.hpp"

// The functions of the NVIDIA libraries that the module does not link. Making one of these loads
// its library, or throws a MachineError.

namespace manyroots::cuda {

// NOLINTBEGIN(bugprone-macro-parentheses): it declares a name
#define MANYROOTS_FUNCTION(member, function) \
  decltype(&(function)) member = MANYROOTS_FIND(library, function)
// NOLINTEND(bugprone-macro-parentheses)

/// Before CUDA 12.8 only the driver loads code, and only it knows of contexts.
struct Driver {
  SharedLibrary library{"libcuda.so.1"};
  MANYROOTS_FUNCTION(error_text, cuGetErrorString);
  MANYROOTS_FUNCTION(get_context, cuCtxGetCurrent);
  MANYROOTS_FUNCTION(set_context, cuCtxSetCurrent);
  MANYROOTS_FUNCTION(load_module, cuModuleLoadData);
  MANYROOTS_FUNCTION(unload_module, cuModuleUnload);
  MANYROOTS_FUNCTION(find_kernel, cuModuleGetFunction);
  MANYROOTS_FUNCTION(launch, cuLaunchKernel);
};

inline const Driver& driver() {
  // Never destroyed, since solvers may outlive main().
  static const Driver* const functions = new Driver;
  return *functions;
}

/// With cuSOLVER it is nearly a gigabyte, which the fused kernel has no use for.
struct Cublas {
  SharedLibrary library{"libcublas.so." + std::to_string(CUBLAS_VER_MAJOR)};
  MANYROOTS_FUNCTION(create, cublasCreate);
  MANYROOTS_FUNCTION(destroy, cublasDestroy);
  MANYROOTS_FUNCTION(set_stream, cublasSetStream);
  MANYROOTS_FUNCTION(factor_doubles, cublasDgetrfBatched);
  MANYROOTS_FUNCTION(factor_floats, cublasSgetrfBatched);
  MANYROOTS_FUNCTION(solve_doubles, cublasDgetrsBatched);
  MANYROOTS_FUNCTION(solve_floats, cublasSgetrsBatched);
};

struct Cusolver {
  /// cuSOLVER needs it, and might not find it in another folder.
  Cublas cublas;
  SharedLibrary library{"libcusolver.so." + std::to_string(CUSOLVER_VER_MAJOR)};
  MANYROOTS_FUNCTION(create, cusolverDnCreate);
  MANYROOTS_FUNCTION(destroy, cusolverDnDestroy);
  MANYROOTS_FUNCTION(set_stream, cusolverDnSetStream);
  MANYROOTS_FUNCTION(size_for_doubles, cusolverDnDgetrf_bufferSize);
  MANYROOTS_FUNCTION(size_for_floats, cusolverDnSgetrf_bufferSize);
  MANYROOTS_FUNCTION(factor_doubles, cusolverDnDgetrf);
  MANYROOTS_FUNCTION(factor_floats, cusolverDnSgetrf);
  MANYROOTS_FUNCTION(solve_doubles, cusolverDnDgetrs);
  MANYROOTS_FUNCTION(solve_floats, cusolverDnSgetrs);
};

#undef MANYROOTS_FUNCTION

}  // namespace manyroots::cuda
