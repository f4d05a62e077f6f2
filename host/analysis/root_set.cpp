#include "host/analysis/root_set.hpp"

#include <algorithm>

namespace manyroots::analysis {

Windows& RootSet::windows() {
  std::vector<Extent> sides;
  while (windows_.size() < size()) {
    const PolishedRoot& root = roots_[windows_.size()];
    sides.clear();
    for (std::size_t i = 0; i < root.x.size(); ++i) {
      const double reach = root.is_simple ? root.radius[i] + error_ * std::abs(root.x[i])
                                          : 2e-9 * std::abs(root.x[i]);
      sides.push_back({root.x[i] - reach, root.x[i] + reach});
    }
    windows_.add(0, sides);
  }
  return windows_;
}

std::optional<std::size_t> RootSet::recognize(std::span<const double> x) {
  const std::size_t first = windows().index().first_to_meet(0, x.data());
  return first < size() ? std::optional(first) : std::nullopt;
}

std::size_t RootSet::identify(std::span<const double> x, Polisher& polisher) {
  const auto known = recognize(x);
  return known ? *known : add(polisher.polish(x));
}

std::size_t RootSet::add(PolishedRoot root) {
  const auto n = static_cast<unsigned>(root.x.size());
  const auto is_same = [&](const PolishedRoot& other) {
    for (unsigned i = 0; i < n; ++i) {
      // A simple root beside a multiple one is still apart from it.
      const bool alike = root.is_simple == other.is_simple;
      const double radius = alike ? std::max(root.radius[i], other.radius[i])
                                  : (root.is_simple ? root : other).radius[i];
      if (!(std::abs(root.x[i] - other.x[i]) <= radius)) return false;
    }
    return true;
  };
  double spread = 0;
  for (unsigned i = 0; i < n; ++i)
    spread += kernels::basins::projection_weight(i) * std::abs(root.x[i]);
  spread *= (root.is_simple ? 0 : 4e-5) + 4e-9 * n;
  const double centre = kernels::basins::project(root.x.data(), n).low;
  for (auto next = index_.lower_bound(centre - spread);
       next != index_.end() && next->first <= centre + spread; ++next) {
    if (is_same(roots_[next->second])) return next->second;
  }
  index_.emplace(centre, roots_.size());
  roots_.push_back(std::move(root));
  return roots_.size() - 1;
}

void RootSet::pack(util::Bytes& bytes) const {
  util::pack(bytes, roots_.size());
  for (const PolishedRoot& root : roots_)
    util::pack_all(bytes, root.x, root.radius, root.residual, root.is_simple,
                   root.lies_on_continuum);
}

std::vector<std::size_t> RootSet::merge(std::string_view& bytes) {
  std::size_t count = 0;
  util::unpack(bytes, count);
  std::vector<std::size_t> indices(count);
  for (std::size_t& index : indices) {
    PolishedRoot root;
    util::unpack_all(bytes, root.x, root.radius, root.residual, root.is_simple,
                     root.lies_on_continuum);
    index = add(std::move(root));
  }
  return indices;
}

bool comes_before(std::span<const double> a, std::span<const double> b) {
  const auto rounded = [](double value) {
    int exponent = 0;
    const double fraction = std::frexp(value, &exponent);
    return std::ldexp(std::round(std::ldexp(fraction, 40)), exponent - 40);
  };
  return std::ranges::lexicographical_compare(a, b, {}, rounded, rounded);
}

}  // namespace manyroots::analysis
