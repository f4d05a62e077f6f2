#include <algorithm>
#include <limits>
#include <map>

#include "host/analysis/labeller.hpp"
#include "host/backends/scalar/extended_system.hpp"

namespace manyroots::analysis {
namespace {

/// A root, and the pixel whose params it is for.
struct BranchPoint {
  std::uint64_t pixel = 0;
  std::vector<double> x;
};

double largest_magnitude(std::span<const double> x) {
  double size = 0;
  for (const double value : x) size = std::max(size, std::abs(value));
  return size;
}

/// Joins roots into branches. A cell is a set of pixels with the same params: a column, a row, or
/// one pixel. Roots in adjacent cells are joined if Newton's step from one lands on the other.
class BranchLinker {
 public:
  BranchLinker(const System& system, const PixelGrid& grid, double error)
      : grid_(grid),
        batch_(grid.batch(0, grid.height())),
        error_(std::max(error, 1e-7)),
        system_(system.model()),
        x_(system.size()),
        f_(x_),
        u_(x_) {}

  /// The first node of the pixel's cell that is this root, or else a new one.
  std::size_t place(std::uint64_t pixel, std::span<const double> x) {
    std::vector<std::size_t>& cell = cells_[cell_of(pixel)];
    for (const std::size_t node : cell) {
      if (is_same(points_[node].x, x)) return node;
    }
    return cell.emplace_back(add_unlinked({pixel, {x.begin(), x.end()}}));
  }

  /// Joins a placed node to the earlier ones that it continues.
  void link(std::size_t node) {
    const auto& [pixel, x] = points_[node];
    const auto [row, column] = cell_of(pixel);
    system_.load(batch_, pixel);
    std::ranges::copy(x, x_.begin());
    if (!system_.linearize(x_)) return;
    for (const Cell& beside :
         {Cell{row - 1, column}, Cell{row, column - 1}, Cell{row, column + 1}}) {
      const auto found = cells_.find(beside);
      if (found == cells_.end()) continue;
      for (const std::size_t other : found->second) {
        if (other < node && branch(other) != branch(node) && continues(points_[other].x, x))
          join(other, node);
      }
    }
  }

  std::size_t add(std::uint64_t pixel, std::span<const double> x) {
    const std::size_t known = size();
    const std::size_t node = place(pixel, x);
    if (node == known) link(node);
    return node;
  }

  /// Where a solution is this root, along an unknown. `size` is the root's largest magnitude.
  [[nodiscard]] Extent window(double value, double size) const {
    const double reach = error_ * (std::abs(value) + 1e-6 * size);
    return {value - reach, value + reach};
  }

  std::size_t add_unlinked(BranchPoint point) {
    points_.push_back(std::move(point));
    parents_.push_back(parents_.size());
    return parents_.size() - 1;
  }

  /// The branch's node that is nearest to the middle of the box.
  std::size_t branch(std::size_t node) {
    while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
    return node;
  }

  void join(std::size_t a, std::size_t b) {
    a = branch(a);
    b = branch(b);
    if (std::pair(eccentricity(b), b) < std::pair(eccentricity(a), a)) std::swap(a, b);
    parents_[b] = a;
  }

  [[nodiscard]] std::size_t size() const { return points_.size(); }
  [[nodiscard]] const BranchPoint& operator[](std::size_t node) const { return points_[node]; }

  /// The unknowns, then the axes that are params.
  [[nodiscard]] std::vector<double> coordinates(std::size_t node) const {
    std::vector<double> result = points_[node].x;
    for (const Axis& axis : grid_.axes()) {
      if (axis.is_param)
        result.push_back(batch_.value(batch_.params[axis.index], points_[node].pixel));
    }
    return result;
  }

  void clear() {
    cells_.clear();
    points_.clear();
    parents_.clear();
  }

 private:
  using Cell = std::pair<std::int64_t, std::int64_t>;

  [[nodiscard]] Cell cell_of(std::uint64_t pixel) const {
    return {grid_.axes()[1].is_param ? pixel / grid_.width() : 0,
            grid_.axes()[0].is_param ? pixel % grid_.width() : 0};
  }

  [[nodiscard]] std::int64_t eccentricity(std::size_t node) const {
    const auto [row, column] = cell_of(points_[node].pixel);
    const auto [middle_row, middle_column] =
        cell_of(grid_.height() / 2 * grid_.width() + grid_.width() / 2);
    return std::abs(row - middle_row) + std::abs(column - middle_column);
  }

  [[nodiscard]] bool is_same(std::span<const double> a, std::span<const double> b) const {
    const double size = largest_magnitude(a);
    return std::ranges::equal(a, b,
                              [&](double p, double q) { return window(p, size).contains(q); });
  }

  /// The system must be linearized at `to`.
  bool continues(std::span<const double> from, std::span<const double> to) {
    if (is_same(from, to)) return true;
    std::ranges::copy(from, x_.begin());
    system_.clamp(x_);
    if (!system_.residual(x_, f_) || !system_.solve(f_, u_)) return false;
    long double miss = 0;
    long double gap = 0;
    for (std::size_t i = 0; i < to.size(); ++i) {
      const double scale = std::abs(from[i]) + std::abs(to[i]) + std::numeric_limits<double>::min();
      miss += std::abs(from[i] - u_[i] - to[i]) / scale;
      gap += std::abs(from[i] - to[i]) / scale;
    }
    return miss <= 0.45L * gap;
  }

  const PixelGrid& grid_;
  Batch batch_;
  double error_;
  backends::ExtendedSystem system_;
  backends::ExtendedPoint x_;
  backends::ExtendedPoint f_;
  backends::ExtendedPoint u_;
  std::map<Cell, std::vector<std::size_t>> cells_;
  std::vector<BranchPoint> points_;
  std::vector<std::size_t> parents_;
};

class BranchLabeller final : public StripLabeller {
 public:
  BranchLabeller(const System& system, const PixelGrid& grid, double error)
      : grid_(grid), linker_(system, grid, error) {}

  void place(const Batch& strip, const backends::Solutions& solutions,
             std::span<std::int32_t> labels) override {
    linker_.clear();
    for (std::size_t pixel = 0; pixel < strip.rows; ++pixel) {
      const Status status = solutions.status[pixel];
      labels[pixel] = status == Status::converged
                          ? static_cast<std::int32_t>(
                                linker_.place(strip.first_row + pixel, solutions.row(pixel)))
                          : -static_cast<std::int32_t>(status);
    }
  }

  kernels::basins::WindowIndex place(const Batch& strip, const SomePixels& some,
                                     std::span<std::int32_t> labels) override {
    linker_.clear();
    windows_ = {};
    std::vector<Extent> sides(some.n);
    for (std::size_t k = 0; k < some.size(); ++k) {
      const std::span<const double> x = some.point(k);
      labels[k] = static_cast<std::int32_t>(linker_.place(strip.first_row + some.pixels[k], x));
      if (windows_.size() == linker_.size()) continue;
      const double size = largest_magnitude(x);
      for (std::size_t i = 0; i < x.size(); ++i) sides[i] = linker_.window(x[i], size);
      windows_.add(grid_.cells().of(some.pixels[k]), sides);
    }
    return windows_.index();
  }

  StripRoots finish(const Batch& strip, util::Bytes& packed) override {
    for (std::size_t node = 0; node < linker_.size(); ++node) linker_.link(node);
    std::vector<std::size_t> branches;
    std::vector<std::size_t> borders;
    for (std::size_t node = 0; node < linker_.size(); ++node) {
      if (linker_.branch(node) == node) branches.push_back(node);
      const std::uint64_t offset = linker_[node].pixel - strip.first_row;
      if (!grid_.axes()[1].is_param || offset < grid_.width() ||
          offset >= strip.rows - grid_.width())
        borders.push_back(node);
    }
    const auto number = [&](std::size_t node) {
      return static_cast<std::int32_t>(std::ranges::lower_bound(branches, linker_.branch(node)) -
                                       branches.begin());
    };
    StripRoots roots{branches.size()};
    for (std::size_t node = 0; node < linker_.size(); ++node)
      roots.of_window.push_back(number(node));
    for (const auto* nodes : {&branches, &borders}) {
      util::pack(packed, nodes->size());
      for (const std::size_t node : *nodes)
        util::pack_all(packed, number(node), linker_[node].pixel, linker_[node].x);
    }
    return roots;
  }

 private:
  const PixelGrid& grid_;
  BranchLinker linker_;
  Windows windows_;
};

/// Links the points that lie on the borders between strips.
class BranchCatalogue final : public Catalogue {
 public:
  BranchCatalogue(const System& system, const PixelGrid& grid, double error)
      : linker_(system, grid, error) {}

  std::vector<std::size_t> merge(std::string_view& packed) override {
    std::vector<std::size_t> entries;
    for (const bool borders : {false, true}) {
      std::size_t count = 0;
      for (util::unpack(packed, count); count > 0; --count) {
        std::int32_t number = 0;
        BranchPoint point;
        util::unpack_all(packed, number, point.pixel, point.x);
        if (borders) {
          linker_.join(entries[number], linker_.add(point.pixel, point.x));
        } else {
          entries.push_back(linker_.add_unlinked(std::move(point)));
        }
      }
    }
    return entries;
  }

  std::size_t resolve(std::size_t entry) override { return linker_.branch(entry); }
  [[nodiscard]] std::vector<double> point(std::size_t entry) const override {
    return linker_.coordinates(entry);
  }

 private:
  BranchLinker linker_;
};

}  // namespace

std::unique_ptr<StripLabeller> make_branch_labeller(const System& system, const PixelGrid& grid,
                                                    double error) {
  return std::make_unique<BranchLabeller>(system, grid, error);
}

std::unique_ptr<Catalogue> make_branch_catalogue(const System& system, const PixelGrid& grid,
                                                 double error) {
  return std::make_unique<BranchCatalogue>(system, grid, error);
}

}  // namespace manyroots::analysis
