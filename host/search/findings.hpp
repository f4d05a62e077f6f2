#pragma once

#include <cmath>
#include <map>

#include "host/rescue/stage_runner.hpp"
#include "host/search/pruner.hpp"
#include "host/search/regions.hpp"

namespace manyroots::search {

/// Every root in a row's box is one of its `roots`, or lies in one of its `undecided` regions.
struct Findings {
  /// As RootFields, in the order of their rows. No two of a row are the same root.
  Boxes roots;
  std::map<std::uint32_t, Regions> undecided = {};
  /// Whether each row has boxes that were never searched to the end.
  std::vector<bool> is_spent = {};
  std::uint64_t boxes = 0;
};

/// A point with the error of each of its n unknowns.
struct RootBall {
  const double* x;
  const double* error;
  std::size_t n;

  /// The box is n lower ends and n upper ones.
  [[nodiscard]] bool meets_box(std::span<const double> box) const {
    for (std::size_t j = 0; j < n; ++j) {
      if (!(box[j] <= x[j] + error[j] && x[j] - error[j] <= box[n + j])) return false;
    }
    return true;
  }

  /// With room for rounding, so that two balls of one root always do.
  [[nodiscard]] bool overlaps(const RootBall& other) const {
    for (std::size_t j = 0; j < n; ++j) {
      if (!(std::abs(x[j] - other.x[j]) <= 2 * (error[j] + other.error[j]))) return false;
    }
    return true;
  }
};

/// Turns the leaves of a search into proved roots and undecided regions.
class LeafVerifier {
 public:
  LeafVerifier(const SearchJob& job, Backend backend);

  /// Empties `leaves`. Candidates that `worker` fails on are tried again in scalars.
  void verify(Leaves& leaves, BoxWorker& worker, const double* params, Findings& findings);

  /// Gives all roots every digit, or else only those that miss the tolerance. Then it drops twins,
  /// and the roots outside the box.
  void conclude(const Batch& batch, std::span<const double> box, bool polishes_all,
                Findings& findings);

 private:
  void try_wider(const double* params, std::size_t candidate, double* root);
  void polish(const Batch& batch, bool all, Boxes& roots);
  [[nodiscard]] RootBall ball_of(const double* root) const {
    return {root, root + fields_.error(0), static_cast<std::size_t>(n_)};
  }
  [[nodiscard]] bool is_accurate(const double* root) const;
  /// Whether x ± error lies in the box in which the root is alone.
  [[nodiscard]] bool is_alone_around(const double* root, const double* x,
                                     const double* error) const;
  void keep_unless_twin(std::uint32_t row, const double* root, Findings& findings) const;
  void leave_undecided(std::uint32_t row, const double* root, Findings& findings) const;

  const SearchJob& job_;
  int n_;
  RootFields fields_;
  std::unique_ptr<BoxWorker> scalars_;
  rescue::StageRunner stages_;
  Boxes candidates_;
  Boxes tested_;
};

}  // namespace manyroots::search
