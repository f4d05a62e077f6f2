#pragma once

#include "host/backends/open_rows.hpp"
#include "host/rescue/stage_runner.hpp"

namespace manyroots::rescue {

/// Takes open rows to the end of their kernels::Route on the CPU. Rows queue for the stage that
/// they wait for, and the longest queue runs next, so that tiles are as full as they can be.
class LaterStages {
 public:
  LaterStages(const backends::Job& job, Backend backend);

  /// Opens the listed rows of a piece, from what their first pass left in `results`.
  void begin(const Batch& batch, std::size_t first_row, std::span<const std::uint32_t> failed,
             const backends::RowResults& results, backends::OpenRows& open) const;

  /// `pause()` is called now and then, and may throw.
  void finish(const Batch& batch, std::size_t first_row, backends::OpenRows& open,
              const std::function<void()>& pause);

 private:
  using Queue = std::vector<std::uint32_t>;

  kernels::RouteRules rules_;
  StageRunner runner_;
  std::array<Queue, kernels::later_stage_count> queues_;
  Queue running_;
  std::vector<RowRequest> requests_;
};

}  // namespace manyroots::rescue
