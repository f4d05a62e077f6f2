#include "host/model/matching.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>

// The assignment problem for the costs -log |a|, by shortest augmenting paths. SuiteSparse matches
// by the pattern alone, which would pair an equation with any unknown that it barely feels.

namespace manyroots::model {
namespace {

class Assignment {
 public:
  Assignment(int n, std::span<const Triplet> entries)
      : entries_(entries),
        starts_(n + 1),
        row_prices_(n, unreached),
        column_prices_(n, unreached),
        rows_(n, none),
        columns_(n, none),
        distances_(n, unreached),
        parents_(n),
        is_settled_(n) {
    for (const auto& [row, column, value] : entries) {
      ++starts_[row + 1];
      costs_.push_back(-std::log(std::abs(value)));
      row_prices_[row] = std::min(row_prices_[row], costs_.back());
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::size_t e = 0; e < entries.size(); ++e) {
      double& price = column_prices_[entries[e].column];
      price = std::min(price, costs_[e] - row_prices_[entries[e].row]);
    }
  }

  Matching solve() {
    const int n = static_cast<int>(rows_.size());
    std::vector<int> spare_rows;
    for (int row = 0; row < n; ++row) {
      if (!augment(row)) spare_rows.push_back(row);
    }
    Matching matching{rows_, {}};
    for (int column = 0; column < n; ++column) {
      // The weights must stay well within the range of a float.
      matching.weights.push_back(std::exp(std::clamp(column_prices_[column], -35.0, 35.0)));
      if (rows_[column] != none) continue;
      matching.rows[column] = spare_rows.back();
      spare_rows.pop_back();
    }
    return matching;
  }

 private:
  static constexpr int none = -1;
  static constexpr double unreached = std::numeric_limits<double>::infinity();

  /// Among equally near columns a free one comes first, since it ends the search.
  using Candidate = std::tuple<double, bool, int>;

  void reach_from(int row, double distance) {
    for (int e = starts_[row]; e < starts_[row + 1]; ++e) {
      const int column = entries_[e].column;
      const double through =
          distance + std::max(costs_[e] - row_prices_[row] - column_prices_[column], 0.0);
      if (is_settled_[column] || through >= distances_[column]) continue;
      if (distances_[column] == unreached) reached_.push_back(column);
      distances_[column] = through;
      parents_[column] = row;
      queue_.emplace(through, rows_[column] != none, column);
    }
  }

  /// Dijkstra's search for the nearest column that has no row.
  int find_free_column(int row) {
    queue_ = {};
    reach_from(row, 0);
    while (!queue_.empty()) {
      const auto [distance, is_taken, column] = queue_.top();
      queue_.pop();
      if (!is_taken) return column;
      if (is_settled_[column]) continue;
      is_settled_[column] = true;
      reach_from(rows_[column], distance);
    }
    return none;
  }

  bool augment(int row) {
    const int end = find_free_column(row);
    if (end != none) {
      row_prices_[row] += distances_[end];
      for (const int column : reached_) {
        if (!is_settled_[column]) continue;
        column_prices_[column] -= distances_[end] - distances_[column];
        row_prices_[rows_[column]] += distances_[end] - distances_[column];
      }
      for (int column = end; column != none;) {
        rows_[column] = parents_[column];
        std::swap(column, columns_[rows_[column]]);
      }
    }
    for (const int column : reached_) {
      distances_[column] = unreached;
      is_settled_[column] = false;
    }
    reached_.clear();
    return end != none;
  }

  std::span<const Triplet> entries_;
  std::vector<int> starts_;
  std::vector<double> costs_;
  std::vector<double> row_prices_;
  std::vector<double> column_prices_;
  /// The partner of each column, and of each row.
  std::vector<int> rows_;
  std::vector<int> columns_;

  std::vector<double> distances_;
  std::vector<int> parents_;
  std::vector<bool> is_settled_;
  std::vector<int> reached_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
};

}  // namespace

Matching match_largest_product(int n, std::span<const Triplet> entries) {
  return Assignment(n, entries).solve();
}

}  // namespace manyroots::model
