#pragma once

#include <cmath>
#include <map>
#include <optional>

#include "host/analysis/polisher.hpp"
#include "host/analysis/windows.hpp"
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
  /// The first root whose window holds the point.
  std::optional<std::size_t> recognize(std::span<const double> x);
  std::size_t add(PolishedRoot root);

  /// For each root, where an unpolished point is that root.
  Windows& windows();

  void pack(util::Bytes& bytes) const;
  /// Adds the roots that pack() wrote, and returns the index that each has here.
  std::vector<std::size_t> merge(std::string_view& bytes);

 private:
  double error_;
  std::vector<PolishedRoot> roots_;
  /// By a projection of the root, which keeps a search among many short.
  std::multimap<double, std::size_t> index_;
  Windows windows_;
};

/// The order of roots in results. Coordinates that differ only by rounding count as equal.
bool comes_before(std::span<const double> a, std::span<const double> b);

}  // namespace manyroots::analysis
