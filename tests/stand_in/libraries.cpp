#include <cublas_v2.h>
#include <cusolverDn.h>

#include <cmath>
#include <set>

#include "tests/stand_in/machine.hpp"

// The LU routines of cuBLAS and cuSOLVER, as LAPACK defines them: column-major, in place, with
// successive row swaps counted from 1.

struct cublasContext {
  int device = 0;
  cudaStream_t stream = nullptr;
};

struct cusolverDnContext : cublasContext {};

namespace stand_in {
namespace {

template <class Real>
int factor(const Machine& machine, int n, Real* a, int stride, int* pivots) {
  machine.require_device(a, sizeof(Real) * stride * n, "a matrix");
  const auto at = [&](int row, int column) -> Real& {
    return a[static_cast<std::size_t>(column) * stride + row];
  };
  for (int k = 0; k < n * n; ++k)
    require(std::isfinite(at(k % n, k / n)), "a matrix is not finite, and the library may hang");
  int info = 0;
  for (int k = 0; k < n; ++k) {
    int pivot = k;
    for (int i = k + 1; i < n; ++i) pivot = std::abs(at(i, k)) > std::abs(at(pivot, k)) ? i : pivot;
    pivots[k] = pivot + 1;
    for (int j = 0; j < n; ++j) std::swap(at(k, j), at(pivot, j));
    if (at(k, k) == 0 && info == 0) info = k + 1;
    for (int i = k + 1; i < n && at(k, k) != 0; ++i) at(i, k) /= at(k, k);
    for (int j = k + 1; j < n; ++j) {
      for (int i = k + 1; i < n && at(k, j) != 0; ++i) at(i, j) -= at(i, k) * at(k, j);
    }
  }
  return info;
}

/// What a singular matrix gives is unspecified, so here it is the worst: a plausible zero.
template <class Real>
void solve(const Machine& machine, int n, const Real* a, int stride, const int* pivots, Real* x) {
  machine.require_device(a, sizeof(Real) * stride * n, "a matrix");
  machine.require_device(x, sizeof(Real) * n, "a right-hand side");
  const auto at = [&](int row, int column) {
    return a[static_cast<std::size_t>(column) * stride + row];
  };
  for (int k = 0; k < n; ++k) {
    require(pivots[k] > k && pivots[k] <= n, "a pivot is out of range");
    std::swap(x[k], x[pivots[k] - 1]);
  }
  for (int k = 0; k < n; ++k) {
    for (int i = k + 1; i < n && x[k] != 0; ++i) x[i] -= at(i, k) * x[k];
  }
  for (int k = n - 1; k >= 0; --k) {
    x[k] = at(k, k) != 0 ? x[k] / at(k, k) : 0;
    for (int i = 0; i < k; ++i) x[i] -= at(i, k) * x[k];
  }
}

void require_usable(const Machine& machine, const cublasContext* handle, int n, int stride) {
  machine.require_live(handle);
  require(handle->device == Machine::current_device(), "the handle belongs to another GPU");
  require(cudaPeekAtLastError() == cudaSuccess, "an earlier error was left unread");
  require(n >= 1 && stride >= n, "a size is invalid");
}

template <class Body>
cublasStatus_t blas_call(const char* name, const Body& body) {
  return Machine::call(name, CUBLAS_STATUS_EXECUTION_FAILED,
                       [&](Machine& machine) { return body(machine), CUBLAS_STATUS_SUCCESS; });
}

template <class Body>
cusolverStatus_t solver_call(const char* name, const Body& body) {
  return Machine::call(name, CUSOLVER_STATUS_EXECUTION_FAILED,
                       [&](Machine& machine) { return body(machine), CUSOLVER_STATUS_SUCCESS; });
}

template <class Real>
cublasStatus_t factor_batch(cublasHandle_t handle, int n, Real* const* matrices, int stride,
                            int* pivots, int* infos, int count) {
  return blas_call("getrfBatched", [&](Machine& machine) {
    require_usable(machine, handle, n, stride);
    require(1.0 * count * n * n < 0x1p31, "the batch is beyond an int");
    machine.require_device(matrices, sizeof(Real*) * count, "the array of matrices");
    machine.require_device(pivots, sizeof(int) * n * count, "the pivots");
    machine.require_device(infos, sizeof(int) * count, "the info");
    machine.enqueue(handle->stream, [=, &machine] {
      require(std::set(matrices, matrices + count).size() == static_cast<std::size_t>(count),
              "two matrices overlap");
      for (std::ptrdiff_t s = 0; s < count; ++s)
        infos[s] = factor(machine, n, matrices[s], stride, pivots + s * n);
    });
  });
}

template <class Real>
cublasStatus_t solve_batch(cublasHandle_t handle, cublasOperation_t operation, int n, int sides,
                           const Real* const* matrices, int stride, const int* pivots,
                           Real* const* vectors, int vector_stride, int* info, int count) {
  return blas_call("getrsBatched", [&](Machine& machine) {
    require_usable(machine, handle, n, std::min(stride, vector_stride));
    require(operation == CUBLAS_OP_N && sides >= 1, "the form is beyond the stand-in");
    machine.require_device(matrices, sizeof(Real*) * count, "the array of matrices");
    machine.require_device(vectors, sizeof(Real*) * count, "the array of right-hand sides");
    machine.require_device(pivots, sizeof(int) * n * count, "the pivots");
    machine.require_host(info, "the info");
    *info = 0;
    machine.enqueue(handle->stream, [=, &machine] {
      for (std::ptrdiff_t s = 0; s < count; ++s) {
        for (std::ptrdiff_t side = 0; side < sides; ++side)
          solve(machine, n, matrices[s], stride, pivots + s * n, vectors[s] + side * vector_stride);
      }
    });
  });
}

int workspace_numbers(int n) { return 3 * n + 1; }

cusolverStatus_t size_workspace(int n, int* numbers) {
  return solver_call("getrf_bufferSize", [&](Machine&) { *numbers = workspace_numbers(n); });
}

template <class Real>
cusolverStatus_t factor_one(cusolverDnHandle_t handle, int rows, int n, Real* matrix, int stride,
                            Real* workspace, int* pivots, int* info) {
  return solver_call("getrf", [&](Machine& machine) {
    require_usable(machine, handle, n, stride);
    require(rows == n, "the form is beyond the stand-in");
    machine.require_device(workspace, sizeof(Real) * workspace_numbers(n), "the workspace");
    machine.require_device(pivots, sizeof(int) * n, "the pivots");
    machine.require_device(info, sizeof(int), "the info");
    machine.enqueue(handle->stream,
                    [=, &machine] { *info = factor(machine, n, matrix, stride, pivots); });
  });
}

template <class Real>
cusolverStatus_t solve_one(cusolverDnHandle_t handle, cublasOperation_t operation, int n, int sides,
                           const Real* matrix, int stride, const int* pivots, Real* vector,
                           int vector_stride, int* info) {
  return solver_call("getrs", [&](Machine& machine) {
    require_usable(machine, handle, n, std::min(stride, vector_stride));
    require(operation == CUBLAS_OP_N && sides >= 1, "the form is beyond the stand-in");
    machine.require_device(pivots, sizeof(int) * n, "the pivots");
    machine.require_device(info, sizeof(int), "the info");
    machine.enqueue(handle->stream, [=, &machine] {
      for (std::ptrdiff_t side = 0; side < sides; ++side)
        solve(machine, n, matrix, stride, pivots, vector + side * vector_stride);
      *info = 0;
    });
  });
}

}  // namespace
}  // namespace stand_in

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return stand_in::blas_call("cublasCreate", [&](stand_in::Machine& machine) {
    *handle = machine.create(cublasContext{stand_in::Machine::current_device()});
  });
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  return stand_in::blas_call("cublasDestroy",
                             [&](stand_in::Machine& machine) { machine.destroy(handle); });
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  return stand_in::blas_call("cublasSetStream",
                             [&](stand_in::Machine&) { handle->stream = stream; });
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  return stand_in::solver_call(__func__, [&](stand_in::Machine& machine) {
    *handle = machine.create(cusolverDnContext{{stand_in::Machine::current_device()}});
  });
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  return stand_in::solver_call(__func__,
                               [&](stand_in::Machine& machine) { machine.destroy(handle); });
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
  return stand_in::solver_call(__func__, [&](stand_in::Machine&) { handle->stream = stream; });
}

// NOLINTBEGIN(bugprone-macro-parentheses): Real is a type
#define STAND_IN_ROUTINES(letter, Real)                                                        \
  cublasStatus_t cublas##letter##getrfBatched(cublasHandle_t handle, int n, Real* const a[],   \
                                              int lda, int* pivots, int* info, int count) {    \
    return stand_in::factor_batch(handle, n, a, lda, pivots, info, count);                     \
  }                                                                                            \
  cublasStatus_t cublas##letter##getrsBatched(                                                 \
      cublasHandle_t handle, cublasOperation_t op, int n, int sides, const Real* const a[],    \
      int lda, const int* pivots, Real* const b[], int ldb, int* info, int count) {            \
    return stand_in::solve_batch(handle, op, n, sides, a, lda, pivots, b, ldb, info, count);   \
  }                                                                                            \
  cusolverStatus_t cusolverDn##letter##getrf_bufferSize(cusolverDnHandle_t, int, int n, Real*, \
                                                        int, int* numbers) {                   \
    return stand_in::size_workspace(n, numbers);                                               \
  }                                                                                            \
  cusolverStatus_t cusolverDn##letter##getrf(cusolverDnHandle_t handle, int m, int n, Real* a, \
                                             int lda, Real* work, int* pivots, int* info) {    \
    return stand_in::factor_one(handle, m, n, a, lda, work, pivots, info);                     \
  }                                                                                            \
  cusolverStatus_t cusolverDn##letter##getrs(cusolverDnHandle_t handle, cublasOperation_t op,  \
                                             int n, int sides, const Real* a, int lda,         \
                                             const int* pivots, Real* b, int ldb, int* info) { \
    return stand_in::solve_one(handle, op, n, sides, a, lda, pivots, b, ldb, info);            \
  }
// NOLINTEND(bugprone-macro-parentheses)

STAND_IN_ROUTINES(D, double)
STAND_IN_ROUTINES(S, float)
