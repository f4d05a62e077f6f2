#pragma once

#include "kernels/cuda/warp_algebra.hpp"
#include "kernels/cuda/warp_equations.hpp"
#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots::kernels::cuda {

template <class Algebra, class Equations>
class WarpEngine : public LaneEngine<Algebra, Equations> {
 public:
  using Real = typename Algebra::Scalar;
  using Vector = typename Algebra::Vector;
  using Row = typename Algebra::Row;

  MANYROOTS_INLINE WarpEngine(const WarpArguments<Real>& arguments, Mode driver_mode)
      : LaneEngine<Algebra, Equations>(Algebra(arguments.memory), Equations(arguments), driver_mode,
                                       arguments.solve.rules) {
    this->inverts = true;
  }

  /// A lane sums its own row, and needs the whole of the radius for that.
  MANYROOTS_INLINE Vector jacobian_spread(const Vector& x, const Vector& radius,
                                          const typename Algebra::Matrix& a) {
    Vector spread{};
    const Vector centre = this->inside(x);
    const Real* const radii = this->share(radius);
    SpreadSink<Real, const Real*, OwnRow, Vector> sink{radii, {a.entries}, spread};
    this->equations.enclose_jacobian(BoxOfBalls<Real, Vector>{centre, radius}, sink);
    return spread;
  }

 private:
  struct OwnRow {
    const Row& row;

    MANYROOTS_INLINE Real operator()(int /*row*/, int column) const { return row[column]; }
  };
};

/// The body of the `cuda` kernel for a system too large for one thread. The warp runs the stage
/// that most of its teams wait for, which leaves the others' systems alone. A team that finishes
/// takes the next row at once.
template <class Method, class OwnTeam, Op... Ops, class Real>
__device__ __forceinline__ void solve_rows_in_teams(const WarpArguments<Real>& arguments,
                                                    Mode mode) {
  using Engine = WarpEngine<WarpAlgebra<Real, OwnTeam>, WarpEquations<Real, OwnTeam, Ops...>>;
  constexpr unsigned teams = warp_lanes / OwnTeam::lanes;
  const Chunk<Real>& chunk = arguments.solve.chunk;
  const int i = OwnTeam::unknown();
  Engine engine(arguments, mode);
  State<typename Engine::Vector, Real> state{};
  unsigned row = blockIdx.x * teams + OwnTeam::number();
  for (bool is_idle = true;;) {
    const bool has_row = row < chunk.rows;
    if (__any_sync(whole_warp, is_idle && has_row)) engine.equations.load(has_row ? row : 0);
    if (is_idle && has_row) {
      if (mode.has_angles) engine.bounds.radians = {chunk.radians[i][row]};
      if (mode.bounded) {
        engine.bounds.lower = {chunk.lower_bounds[i][row]};
        engine.bounds.upper = {chunk.upper_bounds[i][row]};
      }
      state.x = engine.inside({chunk.starts[i][row]});
      state.status = code<Real>(Phase::iterate);
      state.iterations = 0;
    }

    const Real iterating = code<Real>(Phase::iterate);
    const int to_iterate = __popc(__ballot_sync(whole_warp, state.status == iterating));
    const int to_prove = __popc(__ballot_sync(whole_warp, iterating < state.status));
    if (to_iterate + to_prove == 0) return;
    engine.begin_stage();
    if (to_iterate >= to_prove) {
      iterate<Method>(engine, state);
    } else {
      prove(engine, state);
    }

    is_idle = state.status < iterating;
    if (is_idle && has_row && OwnTeam::has_unknown()) {
      chunk.x[Index{chunk.rows} * i + row] = state.x.entry;
      if (chunk.error != nullptr) chunk.error[Index{chunk.rows} * i + row] = state.anchor.entry;
    }
    if (is_idle && has_row && OwnTeam::lane() == 0) {
      chunk.residual[row] = state.residual;
      chunk.iterations[row] = static_cast<int>(state.iterations);
      chunk.status[row] = static_cast<signed char>(state.status);
      row = gridDim.x * teams + atomicAdd(arguments.solve.taken, 1U);
    }
    row = OwnTeam::from_lane(row, 0);
  }
}

}  // namespace manyroots::kernels::cuda
