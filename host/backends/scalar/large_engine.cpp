#include "host/backends/scalar/large_engine.hpp"

#include <fmt/format.h>

#include "host/backends/scalar/fit_engine.hpp"
#include "host/backends/scalar/fused_evaluator.hpp"
#include "host/backends/scalar/host_algebra.hpp"
#include "host/backends/scalar/row_engine.hpp"
#include "host/backends/scalar/stage_engine.hpp"

namespace manyroots::backends {

std::unique_ptr<Engine> make_large_engine(const Job& job) {
  if (job.model->is_fit) return make_fit_engine(job, "cpu");
  if (job.stage) return make_stage_engine(job);
  const bool blocked = PoolStorage<double>(job.model->shape()).blocked();
  return make_row_engine<HostAlgebra, FusedEvaluator>(
      job, fmt::format("cpu ({} LU)", blocked               ? blocked_lu_library()
                                      : job.model->sparsity ? "sparse"
                                                            : "band"));
}

}  // namespace manyroots::backends
