#include "host/backends/scalar/stage_engine.hpp"

#include "host/backends/scalar/host_algebra.hpp"
#include "host/backends/tape_equations.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/rescue/all.hpp"

namespace manyroots::backends {
namespace {

template <class Stage>
class StageEngine final : public Engine {
 public:
  explicit StageEngine(Job job)
      : job_(std::move(job)),
        evaluator_(job_.model),
        enclosures_(job_.model),
        engine_(Algebra(job_.model->shape()), {&evaluator_, {}, &enclosures_}, job_.mode,
                job_.rules<double>()),
        state_{engine_.vector(), engine_.vector(), 0, 0, 0} {
    engine_.equations.band = engine_.band();
    open_bounds(engine_);
    memory_.visit([&](auto&... parts) { (allocate(parts), ...); });
    engine_.keep();
  }

  void run(const Batch& batch, RowRange rows, const RowResults& results) override {
    const int n = job_.model->size();
    for (std::size_t row = 0; row < rows.size(); ++row) {
      run_row(batch, rows.begin + row);
      const RowResults own = results.from(row, n);
      std::copy_n(state_.x.data(), n, own.x);
      if (own.error != nullptr) std::copy_n(state_.anchor.data(), n, own.error);
      *own.status = static_cast<Status>(static_cast<int>(state_.status));
      *own.iterations = static_cast<std::int32_t>(state_.iterations);
      *own.residual = state_.residual;
    }
  }

  [[nodiscard]] std::unique_ptr<Engine> clone() const override {
    return std::make_unique<StageEngine>(job_);
  }
  [[nodiscard]] std::size_t piece_rows() const override { return 1; }
  [[nodiscard]] std::string description() const override { return "cpu"; }

 private:
  using Algebra = HostAlgebra<double>;
  using Vector = Algebra::Vector;
  using Evaluator = model::Evaluator<double>;
  using Enclosures = EnclosuresFor<Stage, double>;

  void allocate(Vector& part) { part = engine_.vector(); }
  static void allocate(double& part) { part = 0; }

  void run_row(const Batch& batch, std::size_t row) {
    const StageInputs inputs{job_.model->size()};
    const auto input = [&](int column) { return batch.value(batch.starts[column], row); };
    const auto iterating = kernels::code<double>(kernels::Phase::iterate);
    load_row(evaluator_, batch, row, engine_.bounds, state_.x);
    enclosures_.load(batch, row);
    for (int i = 0; i < inputs.n; ++i) state_.anchor[i] = input(inputs.point(i));
    state_.status = iterating;
    state_.iterations = input(inputs.iterations());
    engine_.recycle();
    Stage::begin(engine_, state_, memory_, input(inputs.setting()));
    if constexpr (requires { Stage::turn(engine_, state_, memory_); }) {
      for (; state_.status == iterating; engine_.recycle()) Stage::turn(engine_, state_, memory_);
    }
  }

  Job job_;
  Evaluator evaluator_;
  Enclosures enclosures_;
  kernels::LaneEngine<Algebra, TapeEquations<double, Evaluator, Enclosures>> engine_;
  kernels::State<Vector, double> state_;
  typename Stage::template Memory<Vector, double> memory_;
};

}  // namespace

std::unique_ptr<Engine> make_stage_engine(const Job& job) {
  return kernels::with_stage(job.stage.value_or(kernels::LaterStage::refine),
                             [&]<class Stage>(Stage) -> std::unique_ptr<Engine> {
                               return std::make_unique<StageEngine<Stage>>(job);
                             });
}

}  // namespace manyroots::backends
