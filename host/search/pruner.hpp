#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "host/search/box_worker.hpp"

namespace manyroots::search {

/// Boxes that have left the search without being refuted, in the order in which they did.
struct Leaves {
  Boxes boxes;
  std::vector<kernels::Verdict> verdicts = {};
};

/// What the boxes of some rows share.
struct RowEffort {
  /// The varying params of each row.
  std::vector<double> params;
  /// The boxes that each row has had, with those that wait. Past `most`, those are abandoned.
  std::vector<std::uint64_t> boxes;
  std::uint64_t most = 0;
};

/// A generation with more boxes than this is cut in two, which bounds the memory.
inline std::size_t largest_generation(int n) { return (1 << 21) / (2 * n + 1) + 1; }

/// Takes boxes from one generation to the next. Children keep the order of their parents.
class Pruner {
 public:
  virtual ~Pruner() = default;

  /// Does one generation or several, but none that is larger than largest_generation().
  virtual void advance(Boxes& open, RowEffort& effort, Leaves& leaves,
                       const std::atomic<bool>* cancel) = 0;
};

using WorkerFactory = std::function<std::unique_ptr<BoxWorker>()>;

std::unique_ptr<Pruner> make_cpu_pruner(const SearchJob& job, WorkerFactory make_worker,
                                        int threads);

}  // namespace manyroots::search
