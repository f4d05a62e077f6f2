#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <manyroots/status.hpp>
#include <span>

namespace manyroots {

/// Where the rows of one start or one param come from. It never owns or copies the values.
struct Column {
  /// The default, `declared`, keeps the value in the equations. The functions below make the rest.
  enum class Kind { declared, constant, values, sweep };

  Kind kind = Kind::declared;
  const double* data = nullptr;
  std::size_t stride = 1;
  double first = 0;
  double last = 0;
  std::uint64_t count = 0;
  std::uint64_t repeat = 1;

  /// The same value in every row.
  [[nodiscard]] static Column constant(double value) {
    return {.kind = Kind::constant, .first = value};
  }

  /// Row r of the batch has `values[r * stride]`.
  [[nodiscard]] static Column of(std::span<const double> values, std::size_t stride = 1) {
    return {.kind = Kind::values, .data = values.data(), .stride = stride, .count = values.size()};
  }

  /// `count` evenly spaced points with both ends. Each lasts `repeat` rows and the whole repeats,
  /// so several sweeps form a grid.
  [[nodiscard]] static Column sweep(double first, double last, std::uint64_t count,
                                    std::uint64_t repeat = 1) {
    return {.kind = Kind::sweep, .first = first, .last = last, .count = count, .repeat = repeat};
  }
};

/// Independent systems, one a row.
struct Batch {
  /// How many systems there are.
  std::size_t rows = 1;
  /// One column an unknown and one a param; an empty span leaves them all as declared.
  std::span<const Column> starts = {};
  std::span<const Column> params = {};
  /// The position of row 0 along the sweeps, for a job that is solved piece by piece.
  std::uint64_t first_row = 0;

  /// The value that a row takes from a column that is not `declared`.
  [[nodiscard]] double value(const Column& column, std::size_t row) const;
};

/// The caller's memory for the answers. All but `x` and `status` may be left empty.
struct Results {
  std::span<double> x;  ///< rows × unknowns, a row after another
  std::span<Status> status;
  std::span<std::int32_t> iterations = {};
  std::span<double> residual = {};  ///< max |F|
  /// rows × unknowns × params: dx/dp at each converged row, NaN at the others.
  std::span<double> sensitivities = {};
  /// The Jacobian's condition number in the 1-norm, NaN where not converged.
  std::span<double> condition = {};
  /// Every converged row is proved, whether or not these are asked for.
  std::span<Proof> proof = {};
  /// rows × unknowns: the root is within this of x. NaN where not converged.
  std::span<double> error = {};

  /// The rest are for Options::fit. The sum of the squares of the residuals:
  std::span<double> rss = {};
  /// rows × unknowns. Where a row has not converged it is NaN, or infinite for an unknown that the
  /// data do not determine.
  std::span<double> standard_errors = {};
  /// rows × unknowns × unknowns: rss/(m - n)·(JᵀJ)⁻¹, for the m equations that have their values.
  std::span<double> covariance = {};
};

/// What became of the rows of a batch.
struct Summary {
  /// Indexed by Status.
  std::array<std::uint64_t, status_count> rows_by_status = {};
  /// Of all rows together.
  std::uint64_t iterations = 0;
  /// Of the rows that did not converge, those that are proved to have no root within their bounds.
  std::uint64_t no_root = 0;
  /// Of the converged rows, those whose root seems to be one of a continuum.
  std::uint64_t not_isolated = 0;
  /// Of the rows that did not converge, those that met a point where rounding cannot tell F from
  /// zero, as on an asymptote. Refusing such a point takes as long as a thousand solves.
  std::uint64_t near_misses = 0;
  /// Of fits: the equations that were dropped because a value in them was NaN, and the rows that
  /// had any.
  std::uint64_t missing_samples = 0;
  std::uint64_t rows_missing_samples = 0;
  /// The unknowns that the data of some `singular` fit do not determine, by their index.
  std::bitset<4096> undetermined = {};

  [[nodiscard]] std::uint64_t count(Status status) const {
    return rows_by_status[static_cast<std::size_t>(status)];
  }
  [[nodiscard]] std::uint64_t rows() const;
  Summary& operator+=(const Summary& other);
};

}  // namespace manyroots
