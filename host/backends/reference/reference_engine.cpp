#include "host/backends/reference/reference_engine.hpp"

#include "host/backends/reference/eigen_algebra.hpp"
#include "host/backends/scalar/fit_engine.hpp"
#include "host/backends/scalar/row_engine.hpp"
#include "host/backends/scalar/stage_engine.hpp"

namespace manyroots::backends {

template class EigenAlgebra<double>;
template class EigenAlgebra<float>;

std::unique_ptr<Engine> make_reference_engine(const Job& job) {
  if (job.model->is_fit) return make_fit_engine(job, "reference");
  if (job.stage) return make_stage_engine(job);
  return make_row_engine<EigenAlgebra>(job, "reference");
}

}  // namespace manyroots::backends
