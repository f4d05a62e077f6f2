#pragma once

#include <cmath>
#include <map>
#include <optional>

#include "host/analysis/polisher.hpp"
#include "host/util/bytes.hpp"

namespace manyroots::analysis {

/// Distinct roots, in the order in which they were first met.
class RootSet {
 public:
  /// `error` is the relative error of the unpolished points that it will be asked about.
  explicit RootSet(double error = 0) : error_(error) {}

  [[nodiscard]] std::size_t size() const { return roots_.size(); }
  [[nodiscard]] const PolishedRoot& operator[](std::size_t index) const { return roots_[index]; }

  /// The index of the root that an unpolished point is. Only a new one costs a polish.
  std::size_t identify(std::span<const double> x, Polisher& polisher);
  std::size_t add(PolishedRoot root);

  /// Within what distance of a root, in unknown i, an unpolished point is that root.
  [[nodiscard]] double reach(const PolishedRoot& root, std::size_t i) const {
    return root.is_simple ? root.radius[i] + error_ * std::abs(root.x[i])
                          : 2e-9 * std::abs(root.x[i]);
  }

  void pack(util::Bytes& bytes) const;
  /// Adds the roots that pack() wrote, and returns the index that each has here.
  std::vector<std::size_t> merge(std::string_view& bytes);

 private:
  template <class Test>
  [[nodiscard]] std::optional<std::size_t> find(std::span<const double> x, double share,
                                                const Test& matches) const;

  double error_;
  std::vector<PolishedRoot> roots_;
  /// By a projection of the root, which keeps a search among many short.
  std::multimap<double, std::size_t> index_;
};

/// The order of roots in results. Coordinates that differ only by rounding count as equal.
bool comes_before(std::span<const double> a, std::span<const double> b);

}  // namespace manyroots::analysis
