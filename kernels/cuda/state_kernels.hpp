#pragma once

#include "kernels/cuda/chunk.hpp"
#include "kernels/iteration/advance.hpp"
#include "kernels/proof/prove.hpp"

// Kernels of cuda-batched on the driver's state.

namespace manyroots::kernels::cuda {

/// The unfinished systems, packed without gaps.
template <class Real>
struct States {
  Real* x;
  Real* anchor;
  Real* status;
  Real* iterations;
  Real* residual;
  /// The chunk's row of each.
  unsigned* rows;

  [[nodiscard]] MANYROOTS_INLINE States from(Index system, int n) const {
    return {x + system * n,      anchor + system * n, status + system,
            iterations + system, residual + system,   rows + system};
  }
};

/// By the chunk's row. Each is null where the system has none.
template <class Real>
struct RowBounds {
  Real* lower;
  Real* upper;
  Real* radians;
};

/// An index an unknown of a row.
template <class Real>
struct StartSystems {
  Chunk<Real> chunk;
  States<Real> states;
  RowBounds<Real> bounds;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    const auto row = static_cast<unsigned>(k / n);
    const Index i = k % n;
    Real x = chunk.starts[i][row];
    if (bounds.lower != nullptr) {
      bounds.lower[k] = chunk.lower_bounds[i][row];
      bounds.upper[k] = chunk.upper_bounds[i][row];
      x = clamped(x, bounds.lower[k], bounds.upper[k]);
    }
    if (bounds.radians != nullptr) bounds.radians[k] = chunk.radians[i][row];
    states.x[k] = x;
    states.anchor[k] = x;
    if (i != 0) return;
    states.status[row] = code<Real>(Phase::iterate);
    states.iterations[row] = 0;
    states.residual[row] = 0;
    states.rows[row] = row;
  }
};

template <class Real>
struct SystemVector {
  Real* values;
  int n;

  [[nodiscard]] MANYROOTS_INLINE int size() const { return n; }
  MANYROOTS_INLINE Real& operator[](int i) const { return values[i]; }
};

/// One of the driver's tasks, on `Count` vectors; an index a system.
template <class Real, class Task, int Count>
struct RunTask {
  Mode mode;
  Rules<Real> rules;
  RowBounds<Real> bounds;
  States<Real> states;
  int n;
  Real* vectors[Count];

  MANYROOTS_INLINE void operator()(Index system) const {
    const States<Real> own = states.from(system, n);
    State<SystemVector<Real>, Real> state{
        {own.x, n}, {own.anchor, n}, *own.status, *own.iterations, *own.residual};
    const Index offset = mode.bounded ? Index{*own.rows} * n : 0;
    Real* const radians = bounds.radians + (mode.has_angles ? Index{*own.rows} * n : 0);
    call(system, {{bounds.lower + offset, n}, {bounds.upper + offset, n}, {radians, n}}, state);
    *own.status = state.status;
    *own.iterations = state.iterations;
    *own.residual = state.residual;
  }

  template <class... Vectors>
  MANYROOTS_INLINE void call(Index system, const Bounds<SystemVector<Real>>& own_bounds,
                             State<SystemVector<Real>, Real>& state, Vectors... so_far) const {
    if constexpr (sizeof...(Vectors) == Count) {
      Task::run(mode, rules, own_bounds, state, so_far...);
    } else {
      call(system, own_bounds, state, so_far...,
           SystemVector<Real>{vectors[sizeof...(Vectors)] + system * n, n});
    }
  }
};

/// Two counts in one number, so that a single prefix sum numbers the systems of both stages.
struct Tally {
  static constexpr Index one_iterating = 1;
  static constexpr Index one_proving = Index{1} << 32;

  MANYROOTS_INLINE static unsigned iterating(Index tally) { return static_cast<unsigned>(tally); }
  MANYROOTS_INLINE static unsigned proving(Index tally) {
    return static_cast<unsigned>(tally >> 32);
  }
};

/// An index a system.
template <class Real>
struct TallySystems {
  const Real* status;
  Index* tallies;

  MANYROOTS_INLINE void operator()(Index system) const {
    const Real iterate = code<Real>(Phase::iterate);
    tallies[system] = status[system] == iterate  ? Tally::one_iterating
                      : status[system] > iterate ? Tally::one_proving
                                                 : 0;
  }
};

/// Moves finished systems to the results, and the others to `to`, those that iterate first. The
/// tallies have been summed up to and including each system. An index an unknown of a system.
template <class Real>
struct CompactSystems {
  States<Real> from;
  States<Real> to;
  const Index* tallies;
  Chunk<Real> chunk;
  unsigned systems;
  int n;

  MANYROOTS_INLINE void operator()(Index k) const {
    const Index system = k / n;
    const Index i = k % n;
    const Real status = from.status[system];
    const unsigned row = from.rows[system];
    if (status < code<Real>(Phase::iterate)) {
      chunk.x[i * chunk.rows + row] = from.x[k];
      if (chunk.error != nullptr) chunk.error[i * chunk.rows + row] = from.anchor[k];
      if (i != 0) return;
      chunk.residual[row] = from.residual[system];
      chunk.iterations[row] = static_cast<int>(from.iterations[system]);
      chunk.status[row] = static_cast<signed char>(status);
      return;
    }
    const unsigned place =
        status == code<Real>(Phase::iterate)
            ? Tally::iterating(tallies[system]) - 1
            : Tally::iterating(tallies[systems - 1]) + Tally::proving(tallies[system]) - 1;
    const States<Real> own = to.from(place, n);
    own.x[i] = from.x[k];
    own.anchor[i] = from.anchor[k];
    if (i != 0) return;
    *own.status = status;
    *own.iterations = from.iterations[system];
    *own.residual = from.residual[system];
    *own.rows = row;
  }
};

}  // namespace manyroots::kernels::cuda
