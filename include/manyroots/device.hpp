#pragma once

// Solves one system inside the caller's own CUDA kernel, or on the host. Header-only.

#include <manyroots/status.hpp>

#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/dual.hpp"
#include "kernels/linalg/band_algebra.hpp"
#include "kernels/linalg/fixed_storage.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots::device {

using kernels::Cm6;
using kernels::Cm7;
using kernels::Cordero5;
using kernels::Cordero6;
using kernels::Newton;

template <class Real>
struct Settings {
  Real rtol = kernels::default_rtol<Real>;
  Real atol = 0;
  int max_iterations = 100;
  bool safeguard = true;
};

template <class Real>
struct Outcome {
  Status status;
  int iterations;
  /// max |F|, if it converged.
  Real residual;
};

namespace detail {

template <class Functor, class Real, int N, int Params>
struct DualEquations {
  using Dual = dual::Dual<Real, N>;

  const Functor* functor;
  const Real* params;

  /// The compiler drops the slopes where only values are read.
  template <class Vector, class Call>
  MANYROOTS_INLINE void call_with_duals(const Vector& x, const Call& call) const {
    kernels::Array<Dual, N> unknowns;
    kernels::Array<Dual, Params> constants;
    MANYROOTS_UNROLL
    for (int i = 0; i < N; ++i) {
      unknowns[i].value = x[i];
      unknowns[i].slopes[i] = 1;
    }
    MANYROOTS_UNROLL
    for (int k = 0; k < Params; ++k) constants[k].value = params[k];
    call(static_cast<const Dual*>(unknowns.values), static_cast<const Dual*>(constants.values));
  }

  template <class Vector>
  MANYROOTS_INLINE kernels::Array<Dual, N> evaluate(const Vector& x) const {
    kernels::Array<Dual, N> f;
    call_with_duals(x, [&](const Dual* unknowns, const Dual* constants) {
      (*functor)(unknowns, constants, f.values);
    });
    return f;
  }

  template <class Vector>
  MANYROOTS_INLINE void residual(const Vector& x, Vector& f) const {
    const auto duals = evaluate(x);
    MANYROOTS_UNROLL
    for (int i = 0; i < N; ++i) f[i] = duals[i].value;
  }

  template <class Vector, class Entries>
  MANYROOTS_INLINE void jacobian(const Vector& x, Entries& entries) const {
    if constexpr (requires(const Functor& f, const Dual* in, Dual* out) {
                    f.jacobian(in, in, out);
                  }) {
      kernels::Array<Dual, N * N> given;
      call_with_duals(x, [&](const Dual* unknowns, const Dual* constants) {
        functor->jacobian(unknowns, constants, given.values);
      });
      MANYROOTS_UNROLL
      for (int k = 0; k < N * N; ++k) entries[k] = given[k].value;
    } else {
      const auto duals = evaluate(x);
      MANYROOTS_UNROLL
      for (int k = 0; k < N * N; ++k) entries[k] = duals[k / N].slopes[k % N];
    }
  }
};

}  // namespace detail

/// Overwrites the start `x` with the root of N equations in N unknowns and `Params` params. The
/// functor is that of from_functor(), callable on the device. Everything stays in registers, which
/// suits N up to about 8. There is no second pass, so a multiple root is not `converged`.
template <int N, int Params = 0, class Method = Cm6, class Functor, class Real>
MANYROOTS_INLINE Outcome<Real> solve(
    const Functor& functor, Real* x,
    const typename kernels::FixedStorage<Real, N>::Scalar* params = nullptr,
    const Settings<Real>& settings = {}) {
  using Storage = kernels::FixedStorage<Real, N>;
  constexpr bool is_double = sizeof(Real) == sizeof(double);
  const auto rules = kernels::make_rules<Real>(
      settings.rtol, settings.atol, 0, settings.max_iterations, is_double ? 0x1p-52 : 0x1p-23,
      is_double ? 0x1.fffffffffffffp1023 : 0x1.fffffep127, kernels::optimism_of<Method>());
  kernels::LaneEngine<kernels::BandAlgebra<Storage>,
                      detail::DualEquations<Functor, Real, N, Params>>
      engine({}, {&functor, params}, {settings.safeguard, false, false}, rules);
  kernels::State<typename Storage::Vector, Real> state{};
  MANYROOTS_UNROLL
  for (int i = 0; i < N; ++i) state.x[i] = x[i];
  state.status = kernels::code<Real>(kernels::Phase::iterate);
  while (kernels::take_turn<Method>(engine, state)) {
  }
  MANYROOTS_UNROLL
  for (int i = 0; i < N; ++i) x[i] = state.x[i];
  return {static_cast<Status>(static_cast<int>(state.status)), static_cast<int>(state.iterations),
          state.residual};
}

}  // namespace manyroots::device
