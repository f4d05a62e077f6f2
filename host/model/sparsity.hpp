#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "host/model/matching.hpp"
#include "kernels/linalg/sparse_lu.hpp"

namespace manyroots::model {

/// A sequence of pivots, and the pattern of the factors that it gives: see kernels::Elimination.
struct PivotOrder {
  std::vector<int> starts;
  std::vector<int> columns;
  std::vector<int> rows;
  std::vector<int> pivots;
  std::vector<int> steps;
  /// The multiply-adds of a factorization.
  double updates = 0;

  [[nodiscard]] int entries() const { return starts.back(); }

  /// Roughly the instructions of a factorization and its solve.
  [[nodiscard]] double work() const;
};

/// The pattern that the matrices of all rows share, and pivots that keep their factors sparse.
class Sparsity {
 public:
  /// Takes the pivots from one such matrix, which has no value that is zero or not finite. Null if
  /// their work would be more than `most_work`.
  static std::shared_ptr<const Sparsity> of(int n, std::vector<Triplet> sample, double most_work);

  /// The least work that any pivots could take.
  static double least_work(int n, std::size_t entries);

  [[nodiscard]] int size() const { return static_cast<int>(weights_.size()); }
  [[nodiscard]] int entries() const { return starts_.back(); }
  [[nodiscard]] int index(int row, int column) const;
  /// The entry of a column that would be on the diagonal, were the equations in the best order.
  [[nodiscard]] int diagonal(int column) const { return index(matched_rows_[column], column); }

  template <class Visitor>
  void for_each_entry(const Visitor& visit) const {
    for (int row = 0; row < size(); ++row) {
      for (int e = starts_[row]; e < starts_[row + 1]; ++e) visit(row, columns_[e], e);
    }
  }

  [[nodiscard]] const PivotOrder& order() const { return order_; }
  [[nodiscard]] const kernels::Elimination& plan() const { return plan_; }
  [[nodiscard]] kernels::Elimination plan(const PivotOrder& order) const;

  /// Pivots for a matrix that the shared ones do not suit. None if it is singular or not finite.
  [[nodiscard]] std::optional<PivotOrder> order_for(std::span<const double> values) const;

  Sparsity(int n, std::span<const Triplet> sample, Matching matching);
  Sparsity(const Sparsity&) = delete;
  Sparsity& operator=(const Sparsity&) = delete;

 private:
  class Klu;

  [[nodiscard]] PivotOrder fill_in(std::vector<int> rows, std::span<const int> columns) const;

  std::vector<int> starts_;
  std::vector<int> columns_;
  std::vector<int> matched_rows_;
  std::vector<double> weights_;
  PivotOrder order_;
  kernels::Elimination plan_ = {};
};

}  // namespace manyroots::model
