#pragma once

#include "host/backends/cuda/resources.hpp"

namespace manyroots::cuda {

/// A vector or a matrix for each system, one after another.
template <class Real>
struct DeviceArray {
  Real* values;
  /// On the device, to each system's; only where cuBLAS needs them.
  Real** pointers;
};

template <class Real>
struct DeviceFactors {
  DeviceArray<Real> lu;
  int* pivots;
  /// Nonzero where a pivot was exactly zero, and where the matrix was not finite.
  int* infos;
  int* flags;
};

/// cuBLAS's batched LU, or for large matrices cuSOLVER's, one at a time. Only n decides, so a row's
/// result does not depend on how many others are still iterating.
template <class Real>
class LibraryLu {
 public:
  static constexpr int first_large = 256;

  /// `example` is some n × n matrix on the device.
  LibraryLu(int n, cudaStream_t stream, Real* example) : n_(n) {
    if (n < first_large) {
      cublasHandle_t handle = nullptr;
      // Both libraries have their own ways to say that a handle found no memory.
      const cublasStatus_t status = cublasCreate(&handle);
      check(status == CUBLAS_STATUS_NOT_INITIALIZED ? CUBLAS_STATUS_ALLOC_FAILED : status,
            "cublasCreate");
      blas_.reset(handle);
      check(cublasSetStream(handle, stream), "cublasSetStream");
      return;
    }
    cusolverDnHandle_t handle = nullptr;
    const cusolverStatus_t status = cusolverDnCreate(&handle);
    check(status == CUSOLVER_STATUS_INTERNAL_ERROR ? CUSOLVER_STATUS_ALLOC_FAILED : status,
          "cusolverDnCreate");
    solver_.reset(handle);
    check(cusolverDnSetStream(handle, stream), "cusolverDnSetStream");
    int numbers = 0;
    check(pick(cusolverDnDgetrf_bufferSize, cusolverDnSgetrf_bufferSize)(handle, n, n, example, n,
                                                                         &numbers),
          "cusolverDn getrf_bufferSize");
    workspace_ = memory_.allocate<Real>(numbers);
    solve_info_ = memory_.allocate<int>(1);
  }

  void factor(const DeviceFactors<Real>& f, unsigned systems) {
    if (blas_) {
      return check(
          pick(cublasDgetrfBatched, cublasSgetrfBatched)(
              blas_.get(), n_, f.lu.pointers, n_, f.pivots, f.infos, static_cast<int>(systems)),
          "cublas getrfBatched");
    }
    for (std::size_t s = 0; s < systems; ++s) {
      check(
          pick(cusolverDnDgetrf, cusolverDnSgetrf)(solver_.get(), n_, n_, f.lu.values + s * n_ * n_,
                                                   n_, workspace_, f.pivots + s * n_, f.infos + s),
          "cusolverDn getrf");
    }
  }

  /// In place.
  void solve(const DeviceFactors<Real>& f, const DeviceArray<Real>& x, unsigned systems) {
    if (blas_) {
      // Unlike getrf's, this info is on the host, and only about the arguments.
      int info = 0;
      check(pick(cublasDgetrsBatched, cublasSgetrsBatched)(blas_.get(), CUBLAS_OP_N, n_, 1,
                                                           f.lu.pointers, n_, f.pivots, x.pointers,
                                                           n_, &info, static_cast<int>(systems)),
            "cublas getrsBatched");
      return check(info == 0 ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_INVALID_VALUE,
                   "cublas getrsBatched");
    }
    for (std::size_t s = 0; s < systems; ++s) {
      check(pick(cusolverDnDgetrs, cusolverDnSgetrs)(
                solver_.get(), CUBLAS_OP_N, n_, 1, f.lu.values + s * n_ * n_, n_, f.pivots + s * n_,
                x.values + s * n_, n_, solve_info_),
            "cusolverDn getrs");
    }
  }

 private:
  template <class ForDouble, class ForFloat>
  static auto pick(ForDouble* for_double, ForFloat* for_float) {
    if constexpr (std::is_same_v<Real, double>) {
      return for_double;
    } else {
      return for_float;
    }
  }

  int n_;
  Owned<cublasHandle_t, cublasDestroy> blas_;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver_;
  DeviceMemory memory_;
  Real* workspace_ = nullptr;
  int* solve_info_ = nullptr;
};

}  // namespace manyroots::cuda
