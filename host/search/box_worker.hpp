#pragma once

#include <memory>

#include "host/search/search_job.hpp"

namespace manyroots::search {

/// Runs the tasks on the CPU. One thread uses it at a time.
class BoxWorker {
 public:
  virtual ~BoxWorker() = default;

  /// Does boxes [first, first + count), and writes their outputs one after another. `params` has
  /// the varying params of each row.
  virtual void run(Task task, const double* params, const Boxes& boxes, std::size_t first,
                   std::size_t count, double* out) = 0;
};

/// It interprets the tape a box at a time, and so needs no time to start.
std::unique_ptr<BoxWorker> make_scalar_worker(const SearchJob& job);

}  // namespace manyroots::search
