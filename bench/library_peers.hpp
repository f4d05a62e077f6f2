#pragma once

#include <ceres/tiny_solver.h>
#include <cminpack.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multiroots.h>
#include <kinsol/kinsol.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <vector>

// Each peer keeps its workspace between solves, and has solve(x, p, tolerance).

namespace bench {

template <class System>
void column_major_jacobian(const double* x, double p, double* entries) {
  if (System::band < System::n - 1) std::fill_n(entries, System::n * System::n, 0);
  System::jacobian(x, p, [&](int i, int j) -> double& { return entries[j * System::n + i]; });
}

template <class System>
class CeresPeer {
 public:
  using Scalar = double;
  enum { NUM_RESIDUALS = System::n, NUM_PARAMETERS = System::n };

  explicit CeresPeer(double trust_radius) {
    solver_.options.initial_trust_region_radius = trust_radius;
  }

  bool operator()(const double* x, double* f, double* jacobian) const {
    System::residual(x, p_, f);
    if (jacobian != nullptr) column_major_jacobian<System>(x, p_, jacobian);
    return true;
  }

  void solve(double* x, double p, double tolerance) {
    p_ = p;
    solver_.options.gradient_tolerance = solver_.options.function_tolerance =
        solver_.options.parameter_tolerance = 0;
    solver_.options.cost_threshold = tolerance * tolerance / 2;
    Eigen::Matrix<double, System::n, 1> point(x);
    solver_.Solve(*this, &point);
    std::copy_n(point.data(), System::n, x);
  }

 private:
  double p_ = 0;
  ceres::TinySolver<CeresPeer> solver_;
};

template <class System>
class GslPeer {
 public:
  explicit GslPeer(const gsl_multiroot_fdfsolver_type* type)
      : solver_(gsl_multiroot_fdfsolver_alloc(type, System::n), &gsl_multiroot_fdfsolver_free) {
    gsl_set_error_handler_off();
  }

  void solve(double* x, double p, double tolerance) {
    gsl_multiroot_function_fdf functions{&residual, &jacobian, &both, System::n, &p};
    const gsl_vector_view start = gsl_vector_view_array(x, System::n);
    gsl_multiroot_fdfsolver_set(solver_.get(), &functions, &start.vector);
    for (int count = 0;
         count < 100 && gsl_multiroot_fdfsolver_iterate(solver_.get()) == GSL_SUCCESS; ++count) {
      if (gsl_multiroot_test_residual(solver_->f, tolerance) == GSL_SUCCESS) break;
    }
    std::copy_n(solver_->x->data, System::n, x);
  }

 private:
  static int residual(const gsl_vector* x, void* p, gsl_vector* f) {
    System::residual(x->data, *static_cast<double*>(p), f->data);
    return GSL_SUCCESS;
  }
  static int jacobian(const gsl_vector* x, void* p, gsl_matrix* m) {
    if (System::band < System::n - 1) gsl_matrix_set_zero(m);
    System::jacobian(x->data, *static_cast<double*>(p),
                     [&](int i, int j) -> double& { return m->data[i * System::n + j]; });
    return GSL_SUCCESS;
  }
  static int both(const gsl_vector* x, void* p, gsl_vector* f, gsl_matrix* m) {
    return residual(x, p, f) + jacobian(x, p, m);
  }

  std::unique_ptr<gsl_multiroot_fdfsolver, decltype(&gsl_multiroot_fdfsolver_free)> solver_;
};

template <class System>
class MinpackPeer {
 public:
  void solve(double* x, double p, double tolerance) {
    constexpr int n = System::n;
    int evaluations = 0;
    int jacobians = 0;
    const auto vector = [&](std::ptrdiff_t k) { return vectors_.data() + k * n; };
    hybrj(&evaluate, &p, n, x, vector(0), jacobian_.data(), n, tolerance, 200, vector(1), 1, 100, 0,
          &evaluations, &jacobians, triangle_.data(), n * (n + 1) / 2, vector(2), vector(3),
          vector(4), vector(5), vector(6));
  }

 private:
  static int evaluate(void* p, int /*n*/, const double* x, double* f, double* jacobian,
                      int /*stride*/, int what) {
    what == 1 ? System::residual(x, *static_cast<double*>(p), f)
              : column_major_jacobian<System>(x, *static_cast<double*>(p), jacobian);
    return 0;
  }

  std::vector<double> vectors_ = std::vector<double>(7 * System::n);
  std::vector<double> jacobian_ = std::vector<double>(System::n * System::n);
  std::vector<double> triangle_ = jacobian_;
};

/// Banded where the system is. It renews its Jacobian every `jacobian_period` iterations.
template <class System>
class KinsolPeer {
 public:
  explicit KinsolPeer(long jacobian_period) {
    SUNContext_Create(nullptr, &context_);
    x_ = N_VNew_Serial(System::n, context_);
    ones_ = N_VClone(x_);
    N_VConst(1, ones_);
    matrix_ = banded ? SUNBandMatrix(System::n, System::band, System::band, context_)
                     : SUNDenseMatrix(System::n, System::n, context_);
    linear_ =
        banded ? SUNLinSol_Band(x_, matrix_, context_) : SUNLinSol_Dense(x_, matrix_, context_);
    memory_ = KINCreate(context_);
    KINInit(memory_, &residual, x_);
    KINSetUserData(memory_, &p_);
    KINSetLinearSolver(memory_, linear_, matrix_);
    KINSetJacFn(memory_, &jacobian);
    KINSetMaxSetupCalls(memory_, jacobian_period);
    KINSetMaxSubSetupCalls(memory_, jacobian_period);
    KINSetNumMaxIters(memory_, 100);
    KINSetScaledStepTol(memory_, 1e-15);
#if SUNDIALS_VERSION_MAJOR < 7
    KINSetErrFile(memory_, nullptr);
#endif
  }
  KinsolPeer(const KinsolPeer&) = delete;
  KinsolPeer& operator=(const KinsolPeer&) = delete;

  ~KinsolPeer() {
    KINFree(&memory_);
    SUNLinSolFree(linear_);
    SUNMatDestroy(matrix_);
    N_VDestroy(x_);
    N_VDestroy(ones_);
    SUNContext_Free(&context_);
  }

  void solve(double* x, double p, double tolerance) {
    p_ = p;
    std::copy_n(x, System::n, N_VGetArrayPointer(x_));
    KINSetFuncNormTol(memory_, tolerance);
    KINSol(memory_, x_, KIN_NONE, ones_, ones_);
    std::copy_n(N_VGetArrayPointer(x_), System::n, x);
  }

 private:
  static constexpr bool banded = System::band < System::n - 1;

  static int residual(N_Vector x, N_Vector f, void* p) {
    System::residual(NV_DATA_S(x), *static_cast<double*>(p), NV_DATA_S(f));
    return 0;
  }
  static int jacobian(N_Vector x, N_Vector /*f*/, SUNMatrix m, void* p, N_Vector /*spare*/,
                      N_Vector /*other_spare*/) {
    if constexpr (banded) {
      System::jacobian(NV_DATA_S(x), *static_cast<double*>(p),
                       [&](int i, int j) -> double& { return SM_ELEMENT_B(m, i, j); });
    } else {
      column_major_jacobian<System>(NV_DATA_S(x), *static_cast<double*>(p), SM_DATA_D(m));
    }
    return 0;
  }

  double p_ = 0;
  SUNContext context_ = nullptr;
  N_Vector x_;
  N_Vector ones_;
  SUNMatrix matrix_;
  SUNLinearSolver linear_;
  void* memory_;
};

}  // namespace bench
