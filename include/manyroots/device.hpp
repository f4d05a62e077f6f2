#pragma once

// Solves one system inside the caller's own CUDA kernel, or on the host. Header-only.

#include <manyroots/status.hpp>

#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/linalg/band_algebra.hpp"
#include "kernels/linalg/fixed_storage.hpp"
#include "kernels/methods/all.hpp"
#include "kernels/proof/functor_equations.hpp"
#include "kernels/proof/refine.hpp"

namespace manyroots::device {

using kernels::Cm6;
using kernels::Cm7;
using kernels::Cordero5;
using kernels::Cordero6;
using kernels::Montazeri6;
using kernels::Newton;
using kernels::Shamanskii4;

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

template <class Real, class Mid, int N, int Params, class Functor, class Given>
MANYROOTS_INLINE auto make_engine(const Functor& functor, const Given* params,
                                  const Settings<Given>& settings, int error_factor) {
  using Format = kernels::Format<Real>;
  const auto rules =
      kernels::make_rules<Real>(settings.rtol, settings.atol, 0, settings.max_iterations,
                                2 * Format::unit(), Format::largest(), error_factor);
  kernels::LaneEngine<kernels::BandAlgebra<kernels::FixedStorage<Real, N>>,
                      kernels::FunctorEquations<Functor, Real, N, Params, Mid>>
      engine({}, {&functor, {}}, {settings.safeguard, false, false}, rules);
  MANYROOTS_UNROLL
  for (int k = 0; k < Params; ++k) engine.equations.params[k] = params[k];
  return engine;
}

template <class Real, int N>
using State = kernels::State<kernels::Array<Real, N>, Real>;

/// Takes a point that rounding has kept from being proved. Few rows come here.
template <int N, int Params, class Functor, class Real>
MANYROOTS_OUTLINE State<Real, N> refine(const Functor& functor, const Real* params,
                                        Settings<Real> settings, State<Real, N> blurred) {
  // The answer is rounded once more.
  settings.rtol -= kernels::Format<Real>::unit();
  auto engine =
      make_engine<double, kernels::DoubleDouble<double>, N, Params>(functor, params, settings, 1);
  engine.inverts = true;
  State<double, N> state{};
  for (int i = 0; i < N; ++i) state.x[i] = blurred.x[i];
  state.status = kernels::code<double>(kernels::Phase::iterate);
  while (state.status == kernels::code<double>(kernels::Phase::iterate))
    kernels::refine(engine, state);
  bool is_proved = state.status == kernels::code<double>(Status::converged);
  for (int i = 0; i < N; ++i)
    is_proved = is_proved && fabs(static_cast<Real>(state.x[i]) - state.x[i]) <=
                                 kernels::Format<Real>::unit() * fabs(state.x[i]);
  if (!is_proved) return blurred;
  for (int i = 0; i < N; ++i) blurred.x[i] = static_cast<Real>(state.x[i]);
  blurred.status = kernels::code<Real>(Status::converged);
  blurred.residual = static_cast<Real>(state.residual);
  return blurred;
}

}  // namespace detail

/// Overwrites the start `x` with the root of N equations in N unknowns and `Params` params. The
/// functor is that of from_functor(), callable on the device. Everything stays in registers, which
/// suits N up to about 8. `converged` is proved as everywhere else, but only a simple root can be:
/// a multiple root, or one on a branch of the functor, is `stalled`.
template <int N, int Params = 0, class Method = Cm6, class Functor, class Real>
MANYROOTS_INLINE Outcome<Real> solve(
    const Functor& functor, Real* x,
    const typename kernels::FixedStorage<Real, N>::Scalar* params = nullptr,
    const Settings<Real>& settings = {}) {
  auto engine = detail::make_engine<Real, Real, N, Params>(functor, params, settings,
                                                           kernels::error_factor_of<Method>());
  detail::State<Real, N> state{};
  MANYROOTS_UNROLL
  for (int i = 0; i < N; ++i) state.x[i] = x[i];
  state.status = kernels::code<Real>(kernels::Phase::iterate);
  while (kernels::take_turn<Method>(engine, state)) {
  }
  if (state.status == kernels::code<Real>(Status::stalled))
    state = detail::refine<N, Params>(functor, params, settings, state);
  MANYROOTS_UNROLL
  for (int i = 0; i < N; ++i) x[i] = state.x[i];
  return {static_cast<Status>(static_cast<int>(state.status)), static_cast<int>(state.iterations),
          state.residual};
}

}  // namespace manyroots::device
