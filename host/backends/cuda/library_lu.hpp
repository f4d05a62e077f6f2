#pragma once

#include "host/backends/cuda/libraries.hpp"
#include "host/backends/cuda/resources.hpp"
#include "host/backends/gpu/gpu_cost.hpp"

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

template <class Real>
class LibraryLu {
 public:
  virtual ~LibraryLu() = default;

  virtual void factor(const DeviceFactors<Real>& f, unsigned systems) = 0;
  /// In place, for so many right-hand sides a system.
  virtual void solve(const DeviceFactors<Real>& f, const DeviceArray<Real>& x, int sides,
                     unsigned systems) = 0;

 protected:
  template <class ForDouble, class ForFloat>
  static auto pick(ForDouble* for_double, ForFloat* for_float) {
    if constexpr (std::is_same_v<Real, double>) {
      return for_double;
    } else {
      return for_float;
    }
  }

  /// Both libraries fail to make a handle on a full GPU just as they do in a broken installation.
  template <class Status>
  static void check_creation(Status status, bool may_lack_memory, std::string_view call) {
    if (may_lack_memory) {
      constexpr std::size_t ample = std::size_t{512} << 20;
      std::size_t free = 0;
      std::size_t total = 0;
      check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
      if (free < ample) check(cudaErrorMemoryAllocation, call);
    }
    check(status, call);
  }
};

/// cuBLAS's LU of all the matrices at once.
template <class Real>
class BatchedLu final : public LibraryLu<Real> {
 public:
  BatchedLu(int n, cudaStream_t stream) : n_(n) {
    cublasHandle_t handle = nullptr;
    const cublasStatus_t status = cublas_.create(&handle);
    this->check_creation(status, status == CUBLAS_STATUS_NOT_INITIALIZED, "cublasCreate");
    handle_.reset(handle);
    check(cublas_.set_stream(handle, stream), "cublasSetStream");
  }

  void factor(const DeviceFactors<Real>& f, unsigned systems) override {
    check(this->pick(cublas_.factor_doubles, cublas_.factor_floats)(
              handle_.get(), n_, f.lu.pointers, n_, f.pivots, f.infos, static_cast<int>(systems)),
          "cublas getrfBatched");
  }

  void solve(const DeviceFactors<Real>& f, const DeviceArray<Real>& x, int sides,
             unsigned systems) override {
    // Unlike getrf's, this info is on the host, and only about the arguments.
    int info = 0;
    check(this->pick(cublas_.solve_doubles, cublas_.solve_floats)(
              handle_.get(), CUBLAS_OP_N, n_, sides, f.lu.pointers, n_, f.pivots, x.pointers, n_,
              &info, static_cast<int>(systems)),
          "cublas getrsBatched");
    check(info == 0 ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_INVALID_VALUE, "cublas getrsBatched");
  }

 private:
  int n_;
  Cublas cublas_;
  std::unique_ptr<cublasContext, decltype(Cublas::destroy)> handle_{nullptr, cublas_.destroy};
};

/// cuSOLVER's LU of one large matrix after another.
template <class Real>
class LargeLu final : public LibraryLu<Real> {
 public:
  /// `example` is some n × n matrix on the device.
  LargeLu(int n, cudaStream_t stream, Real* example) : n_(n) {
    cusolverDnHandle_t handle = nullptr;
    const cusolverStatus_t status = cusolver_.create(&handle);
    this->check_creation(
        status,
        status == CUSOLVER_STATUS_INTERNAL_ERROR || status == CUSOLVER_STATUS_NOT_INITIALIZED,
        "cusolverDnCreate");
    handle_.reset(handle);
    check(cusolver_.set_stream(handle, stream), "cusolverDnSetStream");
    int numbers = 0;
    check(this->pick(cusolver_.size_for_doubles, cusolver_.size_for_floats)(handle, n, n, example,
                                                                            n, &numbers),
          "cusolverDn getrf_bufferSize");
    workspace_ = memory_.allocate<Real>(numbers);
    solve_info_ = memory_.allocate<int>(1);
  }

  void factor(const DeviceFactors<Real>& f, unsigned systems) override {
    for (std::size_t s = 0; s < systems; ++s) {
      check(this->pick(cusolver_.factor_doubles, cusolver_.factor_floats)(
                handle_.get(), n_, n_, f.lu.values + s * n_ * n_, n_, workspace_, f.pivots + s * n_,
                f.infos + s),
            "cusolverDn getrf");
    }
  }

  void solve(const DeviceFactors<Real>& f, const DeviceArray<Real>& x, int sides,
             unsigned systems) override {
    for (std::size_t s = 0; s < systems; ++s) {
      check(this->pick(cusolver_.solve_doubles, cusolver_.solve_floats)(
                handle_.get(), CUBLAS_OP_N, n_, sides, f.lu.values + s * n_ * n_, n_,
                f.pivots + s * n_, x.values + s * n_ * sides, n_, solve_info_),
            "cusolverDn getrs");
    }
  }

 private:
  int n_;
  Cusolver cusolver_;
  std::unique_ptr<cusolverDnContext, decltype(Cusolver::destroy)> handle_{nullptr,
                                                                          cusolver_.destroy};
  DeviceMemory memory_;
  Real* workspace_ = nullptr;
  int* solve_info_ = nullptr;
};

/// Only n decides, so a row's result does not depend on how many others are still iterating.
template <class Real>
std::unique_ptr<LibraryLu<Real>> make_library_lu(int n, cudaStream_t stream, Real* example) {
  if (n < backends::first_cusolver_size) return std::make_unique<BatchedLu<Real>>(n, stream);
  return std::make_unique<LargeLu<Real>>(n, stream, example);
}

}  // namespace manyroots::cuda
