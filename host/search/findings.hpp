#pragma once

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

/// Turns the leaves of a search into proved roots and undecided regions.
class LeafJudge {
 public:
  LeafJudge(const SearchJob& job, Backend backend);

  /// Empties `leaves`. Candidates that `worker` fails on are tried again in scalars.
  void judge(Leaves& leaves, BoxWorker& worker, const double* params, Findings& findings);

  /// Gives all roots every digit, or else only those that miss the tolerance. Then it drops twins,
  /// and the roots outside the box.
  void conclude(const Batch& batch, std::span<const double> box, bool polishes_all,
                Findings& findings);

 private:
  void try_wider(const double* params, std::size_t candidate, double* root);
  void polish(const Batch& batch, bool all, Boxes& roots);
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
