#include "host/analysis/labeller.hpp"
#include "host/analysis/root_set.hpp"

namespace manyroots::analysis {
namespace {

class RootLabeller final : public StripLabeller {
 public:
  RootLabeller(const System& system, double error) : polisher_(system), error_(error) {}

  std::size_t label(const Batch& strip, const backends::Solutions& solutions,
                    std::span<std::int32_t> labels, util::Bytes& packed) override {
    RootSet roots(error_);
    windows_.clear();
    if (solutions.n == 2) {
      label_pixels<2>(strip.rows, solutions, roots, labels);
    } else {
      label_pixels<0>(strip.rows, solutions, roots, labels);
    }
    roots.pack(packed);
    return roots.size();
  }

 private:
  struct Window {
    double centre;
    double reach;
  };

  /// Most pixels have their neighbour's root, and most of the rest one of the first few.
  template <std::size_t KnownSize>
  void label_pixels(std::size_t count, const backends::Solutions& solutions, RootSet& roots,
                    std::span<std::int32_t> labels) {
    constexpr std::size_t few = 8;
    const std::size_t n = KnownSize > 0 ? KnownSize : solutions.n;
    const auto is_at = [n](const double* x, const Window* window) {
      bool near = true;
      for (std::size_t i = 0; i < n; ++i)
        near &= std::abs(x[i] - window[i].centre) <= window[i].reach;
      return near;
    };
    const Status* status = solutions.status.data();
    const double* x = solutions.x.data();
    for (std::size_t pixel = 0; pixel < count;) {
      if (status[pixel] != Status::converged) {
        labels[pixel] = -static_cast<std::int32_t>(status[pixel]);
        ++pixel;
        continue;
      }
      const std::size_t quick = std::min(few, roots.size());
      std::size_t root = 0;
      while (root < quick && !is_at(x + pixel * n, &windows_[root * n])) ++root;
      if (root == quick) root = roots.identify(solutions.row(pixel), polisher_);
      for (std::size_t i = 0; windows_.size() < roots.size() * n; ++i)
        windows_.push_back({roots[root].x[i], roots.reach(roots[root], i)});
      const Window* window = &windows_[root * n];
      do {
        labels[pixel++] = static_cast<std::int32_t>(root);
      } while (pixel < count && status[pixel] == Status::converged && is_at(x + pixel * n, window));
    }
  }

  Polisher polisher_;
  double error_;
  std::vector<Window> windows_;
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
