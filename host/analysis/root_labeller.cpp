#include "host/analysis/labeller.hpp"
#include "host/analysis/root_set.hpp"

namespace manyroots::analysis {
namespace {

class RootLabeller final : public StripLabeller {
 public:
  RootLabeller(const System& system, double error) : polisher_(system), error_(error) {}

  void place(const Batch& strip, const backends::Solutions& solutions,
             std::span<std::int32_t> labels) override {
    roots_ = RootSet(error_);
    is_clear_.clear();
    if (solutions.n == 2) {
      place_all<2>(strip.rows, solutions, labels);
    } else {
      place_all<0>(strip.rows, solutions, labels);
    }
  }

  kernels::basins::WindowIndex place(const Batch& /*strip*/, const SomePixels& some,
                                     std::span<std::int32_t> labels) override {
    roots_ = RootSet(error_);
    for (std::size_t k = 0; k < some.size(); ++k) {
      std::optional<std::size_t> root = roots_.recognize(some.point(k));
      if (!root) {
        const auto [polished, is_new] = polished_.try_emplace(some.pixels[k]);
        if (is_new) polished->second = polisher_.polish(some.point(k));
        root = roots_.add(polished->second);
      }
      labels[k] = static_cast<std::int32_t>(*root);
    }
    return roots_.windows().index();
  }

  StripRoots finish(const Batch& /*strip*/, util::Bytes& packed) override {
    polished_.clear();
    roots_.pack(packed);
    return {roots_.size()};
  }

 private:
  /// Most pixels have their neighbour's root, and most of the rest one of the first few.
  template <std::size_t KnownSize>
  void place_all(std::size_t count, const backends::Solutions& solutions,
                 std::span<std::int32_t> labels) {
    constexpr std::size_t few = 8;
    const std::size_t n = KnownSize > 0 ? KnownSize : solutions.n;
    const auto is_in = [n](const double* x, const Extent* window) {
      bool inside = true;
      for (std::size_t i = 0; i < n; ++i) inside &= window[i].contains(x[i]);
      return inside;
    };
    const Windows& windows = roots_.windows();
    const Status* status = solutions.status.data();
    const double* x = solutions.x.data();
    for (std::size_t pixel = 0; pixel < count;) {
      if (status[pixel] != Status::converged) {
        labels[pixel] = -static_cast<std::int32_t>(status[pixel]);
        ++pixel;
        continue;
      }
      const std::size_t quick = std::min(few, is_clear_.size());
      std::size_t root = 0;
      while (root < quick && !is_in(x + pixel * n, windows[root])) ++root;
      if (root == quick) root = roots_.identify(solutions.row(pixel), polisher_);
      if (root == is_clear_.size()) {
        const kernels::basins::WindowIndex index = roots_.windows().index();
        is_clear_.push_back(index.first_to_meet(0, windows[root]) == root);
      }
      const Extent* window = windows[root];
      const std::size_t end = is_clear_[root] ? count : 0;
      do {
        labels[pixel++] = static_cast<std::int32_t>(root);
      } while (pixel < end && status[pixel] == Status::converged && is_in(x + pixel * n, window));
    }
  }

  Polisher polisher_;
  double error_;
  RootSet roots_;
  /// For each root, whether no earlier window overlaps its own.
  std::vector<bool> is_clear_;
  /// By pixel, so that starting afresh polishes nothing twice.
  std::map<std::uint32_t, PolishedRoot> polished_;
};

class RootCatalogue final : public Catalogue {
 public:
  std::vector<std::size_t> merge(std::string_view& packed) override { return roots_.merge(packed); }
  std::size_t resolve(std::size_t entry) override { return entry; }
  [[nodiscard]] std::vector<double> point(std::size_t entry) const override {
    return roots_[entry].x;
  }

 private:
  RootSet roots_;
};

}  // namespace

std::unique_ptr<StripLabeller> make_root_labeller(const System& system, double error) {
  return std::make_unique<RootLabeller>(system, error);
}

std::unique_ptr<Catalogue> make_root_catalogue() { return std::make_unique<RootCatalogue>(); }

}  // namespace manyroots::analysis
