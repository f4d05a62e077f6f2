#pragma once

#include "bench/workloads.hpp"

namespace bench {

/// manyroots on a workload, through the public API, with every start given as data.
class Ours {
 public:
  Ours(const Workload& workload, const manyroots::Options& options)
      : solver_(workload.system, options),
        params_(workload.system.params().size()),
        status_(workload.rows),
        iterations_(workload.rows) {
    const std::size_t n = workload.system.size();
    for (std::size_t i = 0; i < n; ++i)
      starts_.push_back(manyroots::Column::of(std::span(workload.starts).subspan(i), n));
    if (!params_.empty()) params_[0] = manyroots::Column::of(workload.params);
  }

  [[nodiscard]] manyroots::Batch batch() const { return {status_.size(), starts_, params_}; }
  const manyroots::Plan& plan() { return solver_.plan(batch(), status_.size()); }
  manyroots::Summary solve(std::span<double> x) {
    return solver_.solve(batch(), {x, status_, iterations_});
  }

 private:
  manyroots::Solver solver_;
  std::vector<manyroots::Column> starts_;
  std::vector<manyroots::Column> params_;
  std::vector<manyroots::Status> status_;
  std::vector<std::int32_t> iterations_;
};

inline manyroots::Options one_thread(const std::string& method = "cm6") {
  manyroots::Options options;
  options.method = method;
  options.backend = manyroots::Backend::cpu;
  options.threads = 1;
  return options;
}

}  // namespace bench
