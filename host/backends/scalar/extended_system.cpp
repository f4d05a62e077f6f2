#include "host/backends/scalar/extended_system.hpp"

#include <algorithm>
#include <limits>

#include "host/backends/tape_equations.hpp"

namespace manyroots::backends {
namespace {

long double or_one(long double size) { return size > 0 ? size : 1; }

}  // namespace

long double largest(const ExtendedPoint& v) {
  long double size = 0;
  for (const long double value : v) {
    if (std::isnan(value)) return value;
    size = std::max(size, std::abs(value));
  }
  return size;
}

ExtendedSystem::ExtendedSystem(std::shared_ptr<const model::Model> model)
    : model_(std::move(model)),
      evaluator_(model_),
      bounds_{ExtendedPoint(size(), -std::numeric_limits<long double>::infinity()),
              ExtendedPoint(size(), std::numeric_limits<long double>::infinity())},
      f_(size()),
      entries_(model_->jacobian.size()),
      row_sizes_(size()),
      column_sizes_(size()),
      algebra_(model_->shape()),
      matrix_{algebra_.matrix()},
      right_side_(algebra_.vector()) {
  algebra_.keep();
}

void ExtendedSystem::load(const Batch& batch, std::size_t row) {
  batch_ = &batch;
  row_ = row;
  load_params(evaluator_, batch, row);
  read_bounds(evaluator_, bounds_);
}

void ExtendedSystem::clamp(ExtendedPoint& x) const {
  for (int i = 0; model_->bounded() && i < size(); ++i) x[i] = bounds_.clamp(i, x[i]);
}

bool ExtendedSystem::residual(const ExtendedPoint& x, ExtendedPoint& f) {
  evaluator_.residual(x, f);
  return std::isfinite(largest(f));
}

bool ExtendedSystem::linearize(const ExtendedPoint& x) {
  evaluator_.residual(x, f_);
  evaluator_.visit_with_jacobian(x);
  for (std::size_t k = 0; k < entries_.size(); ++k) entries_[k] = evaluator_[model_->derivative(k)];
  factors_.reset();
  jacobian_is_finite_ = true;
  std::ranges::fill(row_sizes_, 0);
  const long double size_of_zero = or_one(largest(x));
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, node] = model_->jacobian[k];
    if (!std::isfinite(entries_[k])) {
      entries_[k] = 0;
      jacobian_is_finite_ = false;
    }
    const long double change = entries_[k] * (x[column] != 0 ? x[column] : size_of_zero);
    row_sizes_[row] = std::max(row_sizes_[row], std::abs(change));
  }
  return std::isfinite(largest(f_));
}

void ExtendedSystem::factor() {
  std::ranges::fill(column_sizes_, 0);
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, node] = model_->jacobian[k];
    column_sizes_[column] =
        std::max(column_sizes_[column], std::abs(entries_[k]) / or_one(row_sizes_[row]));
  }
  for (std::size_t k = 0; k < entries_.size(); ++k) {
    const auto [row, column, node] = model_->jacobian[k];
    const long double entry = entries_[k] / or_one(row_sizes_[row]) / or_one(column_sizes_[column]);
    matrix_.entries[algebra_.band().index(row, column)] = static_cast<double>(entry);
  }
  algebra_.recycle();
  factors_ = algebra_.factor(matrix_);
}

bool ExtendedSystem::solve(const ExtendedPoint& r, ExtendedPoint& u) {
  if (!factors_) factor();
  for (int i = 0; i < size(); ++i) u[i] = r[i] / or_one(row_sizes_[i]);
  const long double scale = or_one(largest(u));
  for (int i = 0; i < size(); ++i) right_side_[i] = static_cast<double>(u[i] / scale);
  const Algebra::Vector solution = algebra_.solve(*factors_, right_side_);
  for (int i = 0; i < size(); ++i) u[i] = solution[i] * scale / or_one(column_sizes_[i]);
  algebra_.recycle_vectors();
  return std::isfinite(largest(u));
}

}  // namespace manyroots::backends
