#include "host/backends/scalar/host_algebra.hpp"
#include "host/backends/tape_equations.hpp"
#include "host/search/box_examiner.hpp"
#include "host/search/box_worker.hpp"
#include "host/search/jacobian_linearizer.hpp"
#include "kernels/driver/lane_engine.hpp"

namespace manyroots::search {
namespace {

template <class Linearizer>
class ScalarWorker final : public BoxWorker {
 public:
  explicit ScalarWorker(const SearchJob& job)
      : job_(job),
        params_(job.params),
        values_(job.tape.model()),
        balls_(job.tape.model()),
        ranges_(job.tape.model()),
        engine_(Algebra(job.model().shape()), {&values_, {}, &balls_}, {},
                job.solving.rules<double>()),
        examiner_(job, engine_) {
    engine_.equations.band = engine_.band();
    load_params();
  }

  void run(Task task, const double* params, const Boxes& boxes, std::size_t first,
           std::size_t count, double* out) override {
    const std::size_t varying = job_.varying_params.size();
    for (std::size_t k = first; k < first + count; ++k, out += job_.outputs(task)) {
      if (varying > 0 && (k == first || boxes.rows[k] != boxes.rows[k - 1])) {
        for (std::size_t p = 0; p < varying; ++p)
          params_[job_.varying_params[p]] = params[boxes.rows[k] * varying + p];
        load_params();
      }
      engine_.recycle();
      examiner_.run(task, boxes[k], out);
    }
  }

 private:
  using Algebra = backends::HostAlgebra<double>;
  using Balls = backends::TapeEnclosures<double>;
  using Engine =
      kernels::LaneEngine<Algebra,
                          backends::TapeEquations<double, model::Evaluator<double>, Balls>>;

  void load_params() {
    const auto is_given = [&](int k) { return job_.param_is_given[k]; };
    const auto value = [&](int k) { return params_[k]; };
    values_.set_params(value);
    balls_.set_params(is_given, value);
    ranges_.set_params(is_given, value);
    for (NodeId id = 0; id < job_.model().unknowns_begin; ++id) examiner_.fixed()[id] = ranges_[id];
  }

  const SearchJob& job_;
  std::vector<double> params_;
  model::Evaluator<double> values_;
  Balls balls_;
  backends::TapeRanges<double> ranges_;
  Engine engine_;
  BoxExaminer<Engine, Linearizer> examiner_;
};

}  // namespace

std::unique_ptr<BoxWorker> make_scalar_worker(const SearchJob& job) {
  if (job.model().first_special() != nullptr)
    return std::make_unique<ScalarWorker<JacobianLinearizer>>(job);
  return std::make_unique<ScalarWorker<TapeLinearizer<double>>>(job);
}

}  // namespace manyroots::search
