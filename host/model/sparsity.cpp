#include "host/model/sparsity.hpp"

#include <klu.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <numeric>
#include <queue>

namespace manyroots::model {
namespace {

double sparse_work(double n, double entries, double updates) {
  return 3 * updates + 10 * entries + 30 * n;
}

}  // namespace

/// KLU on a matrix whose columns are weighted, and whose matched entries are on the diagonal, where
/// it prefers its pivots. Only its choices are kept: the proof knows the rounding of our factors.
class Sparsity::Klu {
 public:
  Klu(const Sparsity& pattern, std::span<const double> values)
      : pattern_(pattern),
        n_(pattern.size()),
        starts_(n_ + 1),
        rows_(values.size()),
        values_(values.size()) {
    klu_defaults(&common_);
    // A pivot is at least this share of the largest entry below it.
    common_.tol = 0.1;
    for (const int column : pattern.columns_) ++starts_[column + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    // With each column's rows in order, KLU's own matching keeps the diagonal.
    std::vector<int> ends = starts_;
    for (int i = 0; i < n_; ++i) {
      const int row = pattern.matched_rows_[i];
      for (int e = pattern.starts_[row]; e < pattern.starts_[row + 1]; ++e) {
        const int column = pattern.columns_[e];
        rows_[ends[column]] = i;
        values_[ends[column]++] = values[e] * pattern.weights_[column];
      }
    }
  }
  Klu(const Klu&) = delete;
  Klu& operator=(const Klu&) = delete;
  ~Klu() { klu_free_symbolic(&symbolic_, &common_); }

  /// Orders by AMD: the whole matrix, or each block of its block triangular form.
  const klu_symbolic& analyze(bool in_blocks) {
    common_.btf = in_blocks ? 1 : 0;
    return keep(klu_analyze(n_, starts_.data(), rows_.data(), &common_));
  }

  void keep_columns_of(const PivotOrder& order) {
    std::vector<int> columns(n_);
    for (int column = 0; column < n_; ++column) columns[order.steps[column]] = column;
    common_.btf = 0;
    keep(klu_analyze_given(n_, starts_.data(), rows_.data(), columns.data(), columns.data(),
                           &common_));
  }

  /// The pivots of a factorization in that order; none if the matrix is singular.
  std::optional<PivotOrder> factor() {
    const auto release = [&](klu_numeric* factors) { klu_free_numeric(&factors, &common_); };
    const std::unique_ptr<klu_numeric, decltype(release)> factors(
        klu_factor(starts_.data(), rows_.data(), values_.data(), symbolic_, &common_), release);
    if (common_.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
    if (!factors) return std::nullopt;
    return with_rows(factors->Pnum);
  }

  [[nodiscard]] PivotOrder diagonal_pivots() const { return with_rows(symbolic_->P); }

 private:
  const klu_symbolic& keep(klu_symbolic* symbolic) {
    klu_free_symbolic(&symbolic_, &common_);
    if (symbolic == nullptr) throw std::bad_alloc();
    return *(symbolic_ = symbolic);
  }

  [[nodiscard]] PivotOrder with_rows(const int* places) const {
    std::vector<int> rows(n_);
    for (int k = 0; k < n_; ++k) rows[k] = pattern_.matched_rows_[places[k]];
    return pattern_.fill_in(std::move(rows), {symbolic_->Q, symbolic_->Q + n_});
  }

  const Sparsity& pattern_;
  int n_;
  std::vector<int> starts_;
  std::vector<int> rows_;
  std::vector<double> values_;
  klu_common common_ = {};
  klu_symbolic* symbolic_ = nullptr;
};

double PivotOrder::work() const {
  return sparse_work(static_cast<double>(rows.size()), entries(), updates);
}

double Sparsity::least_work(int n, std::size_t entries) {
  return sparse_work(n, static_cast<double>(entries), 0);
}

Sparsity::Sparsity(int n, std::span<const Triplet> sample, Matching matching)
    : starts_(n + 1),
      matched_rows_(std::move(matching.rows)),
      weights_(std::move(matching.weights)) {
  for (const Triplet& entry : sample) {
    ++starts_[entry.row + 1];
    columns_.push_back(entry.column);
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

std::shared_ptr<const Sparsity> Sparsity::of(int n, std::vector<Triplet> sample, double most_work) {
  Matching matching = match_largest_product(n, sample);
  // Where the pattern itself is singular, it gets the entries that the matching lacks.
  const auto place = [](const Triplet& entry) { return std::pair(entry.row, entry.column); };
  for (int column = 0; column < n; ++column) {
    const Triplet matched{matching.rows[column], column, 1 / matching.weights[column]};
    const auto next = std::ranges::lower_bound(sample, place(matched), {}, place);
    if (next == sample.end() || place(*next) != place(matched)) sample.insert(next, matched);
  }
  auto sparsity = std::make_shared<Sparsity>(n, sample, std::move(matching));
  std::vector<double> values(sample.size());
  std::ranges::transform(sample, values.begin(), &Triplet::value);

  // Our factors fill in between the blocks too, so the whole matrix may be the better order.
  Klu klu(*sparsity, values);
  for (const bool in_blocks : {true, false}) {
    const klu_symbolic& forecast = klu.analyze(in_blocks);
    if (sparse_work(n, 0, forecast.est_flops / 2) < most_work) {
      std::optional<PivotOrder> order = klu.factor();
      if (!order) order = klu.diagonal_pivots();
      if (order->work() < most_work) {
        most_work = order->work();
        sparsity->order_ = std::move(*order);
      }
    }
    if (forecast.nblocks == 1) break;
  }
  if (sparsity->order_.rows.empty()) return nullptr;
  sparsity->plan_ = sparsity->plan(sparsity->order_);
  return sparsity;
}

int Sparsity::index(int row, int column) const {
  const int* const first = columns_.data();
  return static_cast<int>(std::lower_bound(first + starts_[row], first + starts_[row + 1], column) -
                          first);
}

kernels::Elimination Sparsity::plan(const PivotOrder& order) const {
  return {size(),
          {starts_.data(), columns_.data()},
          {order.starts.data(), order.columns.data()},
          order.rows.data(),
          order.pivots.data(),
          order.steps.data(),
          weights_.data()};
}

std::optional<PivotOrder> Sparsity::order_for(std::span<const double> values) const {
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
    return std::nullopt;
  Klu klu(*this, values);
  klu.keep_columns_of(order_);
  return klu.factor();
}

/// Eliminates on the pattern alone, so that the factors have a place for every update.
PivotOrder Sparsity::fill_in(std::vector<int> rows, std::span<const int> columns) const {
  const int n = size();
  PivotOrder order{{0}, {}, std::move(rows), {}, std::vector<int>(n)};
  for (int k = 0; k < n; ++k) order.steps[columns[k]] = k;
  std::vector<int> last_seen_in(n, -1);
  std::priority_queue<int, std::vector<int>, std::greater<>> steps;
  for (int k = 0; k < n; ++k) {
    const auto reach = [&](int column) {
      if (std::exchange(last_seen_in[column], k) != k) steps.push(order.steps[column]);
    };
    reach(columns[k]);
    for (int e = starts_[order.rows[k]]; e < starts_[order.rows[k] + 1]; ++e) reach(columns_[e]);
    while (!steps.empty()) {
      const int step = steps.top();
      steps.pop();
      if (step == k) order.pivots.push_back(static_cast<int>(order.columns.size()));
      order.columns.push_back(columns[step]);
      if (step >= k) continue;
      for (int e = order.pivots[step] + 1; e < order.starts[step + 1]; ++e) reach(order.columns[e]);
      order.updates += order.starts[step + 1] - order.pivots[step] - 1;
    }
    order.starts.push_back(static_cast<int>(order.columns.size()));
  }
  return order;
}

}  // namespace manyroots::model
