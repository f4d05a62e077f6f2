#pragma once

#include <algorithm>

#include "host/backends/gpu/gpu_module.hpp"

namespace manyroots::solver {

/// A batch in pieces. So that the threads finish together, the last piece of each is cut into
/// quarters, which still repay waking a thread.
class Pieces {
 public:
  Pieces(std::size_t rows, const Plan& plan)
      : rows_(rows),
        whole_(plan.piece_rows),
        fine_(plan.threads == 1 || backends::is_gpu(plan.backend) ? whole_ : (whole_ + 3) / 4),
        whole_count_(rows / whole_ - std::min<std::size_t>(rows / whole_, plan.threads)) {}

  [[nodiscard]] std::size_t size() const {
    return whole_count_ + (rows_ - begin(whole_count_) + fine_ - 1) / fine_;
  }
  backends::RowRange operator[](std::size_t k) const {
    return {begin(k), std::min(begin(k + 1), rows_)};
  }

 private:
  [[nodiscard]] std::size_t begin(std::size_t k) const {
    return k * fine_ + std::min(k, whole_count_) * (whole_ - fine_);
  }

  std::size_t rows_;
  std::size_t whole_;
  std::size_t fine_;
  std::size_t whole_count_;
};

}  // namespace manyroots::solver
