#include "host/backends/scalar/fit_engine.hpp"

#include "host/backends/tape_equations.hpp"
#include "host/backends/tape_squares.hpp"
#include "kernels/fit/all.hpp"

namespace manyroots::backends {
namespace {

template <class Stage>
class RowFitter final : public Engine {
 public:
  RowFitter(Job job, std::string description)
      : job_(std::move(job)), description_(std::move(description)) {}

  void run(const Batch& batch, RowRange rows, const RowResults& results) override {
    if (!work_) work_.emplace(job_);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      work_->run(batch, rows.begin + row);
      work_->write(results, row);
    }
  }

  [[nodiscard]] std::unique_ptr<Engine> clone() const override {
    return std::make_unique<RowFitter>(job_, description_);
  }
  [[nodiscard]] std::size_t piece_rows() const override {
    return std::max<std::size_t>(20'000 / job_.model->nodes.size(), 1);
  }
  [[nodiscard]] std::string description() const override { return description_; }

 private:
  using Vector = Array<double>;

  struct Work {
    explicit Work(const Job& job)
        : n(job.model->size()),
          evaluator(job.model),
          engine(kernels::SymmetricAlgebra<double, Vector>(n),
                 TapeSquares<double, Stage::numbers>(job.model, evaluator), job.mode,
                 job.rules<double>()) {
      open_bounds(engine);
    }

    void run(const Batch& batch, std::size_t row) {
      const StageInputs inputs{n};
      const auto input = [&](int column) {
        return column < std::ssize(batch.starts) ? batch.value(batch.starts[column], row) : 0;
      };
      const auto iterating = kernels::code<double>(kernels::Phase::iterate);
      load_row(evaluator, batch, row, engine.bounds, state.x);
      engine.equations.take_params([&](int k) { return is_given(batch.params, k); });
      for (int i = 0; i < n; ++i) state.anchor[i] = input(inputs.point(i));
      state.status = iterating;
      state.iterations = input(inputs.iterations());
      Stage::begin(engine, state, memory, input(inputs.setting()));
      if constexpr (requires { Stage::turn(engine, state, memory); }) {
        while (state.status == iterating) Stage::turn(engine, state, memory);
      }
      if constexpr (requires { Stage::prove(engine, state); }) {
        while (state.status > iterating) Stage::prove(engine, state);
      }
    }

    void write(const RowResults& results, std::size_t row) {
      const RowResults own = results.from(row, n);
      std::copy_n(state.x.data(), n, own.x);
      if (own.error != nullptr) std::copy_n(state.anchor.data(), n, own.error);
      *own.status = static_cast<Status>(static_cast<int>(state.status));
      *own.iterations = static_cast<std::int32_t>(state.iterations);
      *own.residual = state.residual;
      if (results.memory == nullptr) return;
      double* next = results.memory + row * results.memory_size;
      memory.visit([&](const auto&... parts) { ((next = append(parts, next)), ...); });
    }

    static double* append(const double& part, double* to) { return std::copy_n(&part, 1, to); }
    static double* append(const Vector& part, double* to) {
      return std::copy_n(part.data(), part.size(), to);
    }

    int n;
    model::Evaluator<double> evaluator;
    FitEngine<Stage, double> engine;
    kernels::State<Vector, double> state = {engine.vector(), engine.vector(), 0, 0, 0};
    typename Stage::template Memory<Vector, double> memory = Stage::memory(engine);
  };

  Job job_;
  std::string description_;
  /// It is as large as the tape, and an engine that is only cloned needs none.
  std::optional<Work> work_;
};

}  // namespace

std::unique_ptr<Engine> make_fit_engine(const Job& job, std::string description) {
  return kernels::with_fit_stage(job.stage.value_or(kernels::LaterStage::first_pass),
                                 [&]<class Stage>(Stage) -> std::unique_ptr<Engine> {
                                   return std::make_unique<RowFitter<Stage>>(
                                       job, std::move(description));
                                 });
}

}  // namespace manyroots::backends
