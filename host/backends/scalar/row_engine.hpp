#pragma once

#include <memory>
#include <string>

#include "host/backends/engine.hpp"
#include "host/backends/job.hpp"
#include "host/backends/tape_equations.hpp"
#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots::backends {

/// Solves one system after another. `Algebra` is made from the model's shape; its keep() makes the
/// vectors so far permanent, and recycle() reclaims all later ones.
template <class Algebra, class Evaluator>
class RowEngine final : public Engine {
 public:
  RowEngine(Job job, std::string description, Evaluator evaluator)
      : job_(std::move(job)),
        description_(std::move(description)),
        evaluator_(std::move(evaluator)),
        enclosures_(job_.model),
        engine_(Algebra(job_.model->shape()), {&evaluator_, {}, &enclosures_}, job_.mode,
                job_.rules<Real>()),
        state_{engine_.vector(), engine_.vector(), 0, 0, 0} {
    engine_.equations.band = engine_.band();
    open_bounds(engine_);
    engine_.inverts = true;
    engine_.keep();
    if constexpr (requires { engine_.stop_clearing_matrices(); }) {
      if (std::ssize(job_.model->jacobian) == engine_.band().entries())
        engine_.stop_clearing_matrices();
    }
  }

  void run(const Batch& batch, RowRange rows, const RowResults& results) override {
    const int n = job_.model->size();
    for (std::size_t row = 0; row < rows.size(); ++row) {
      load_row(evaluator_, batch, rows.begin + row, engine_.bounds, state_.x);
      state_.status = kernels::code<Real>(kernels::Phase::iterate);
      state_.iterations = 0;
      enclosures_.load(batch, rows.begin + row);
      solve_row();
      for (int i = 0; i < n; ++i) results.x[row * n + i] = state_.x[i];
      for (int i = 0; results.error != nullptr && i < n; ++i)
        results.error[row * n + i] = state_.anchor[i];
      results.status[row] = static_cast<Status>(static_cast<int>(state_.status));
      results.iterations[row] = static_cast<std::int32_t>(state_.iterations);
      results.residual[row] = state_.residual;
    }
  }

  [[nodiscard]] std::unique_ptr<Engine> clone() const override {
    return std::make_unique<RowEngine>(job_, description_, evaluator_);
  }

  [[nodiscard]] std::size_t piece_rows() const override {
    return std::max<std::size_t>(
        20'000 / (job_.model->nodes.size() + job_.model->shape().entries()), 1);
  }

  [[nodiscard]] std::string description() const override { return description_; }

  [[nodiscard]] Turns turns() const override { return turns_; }

 private:
  using Real = typename Algebra::Scalar;
  using Enclosures = TapeEnclosures<Real>;

  void solve_row() {
    const Real iterating = kernels::code<Real>(kernels::Phase::iterate);
    turns_ = {};
    while (iterating <= state_.status) {
      engine_.recycle();
      ++(state_.status == iterating ? turns_.iterate : turns_.prove);
      kernels::with_method(
          job_.method, [&]<class Method>(Method) { kernels::take_turn<Method>(engine_, state_); });
    }
  }

  Job job_;
  std::string description_;
  Evaluator evaluator_;
  Enclosures enclosures_;
  kernels::LaneEngine<Algebra, TapeEquations<Real, Evaluator, Enclosures>> engine_;
  kernels::State<typename Algebra::Vector, Real> state_;
  Turns turns_;
};

template <template <class> class Algebra, template <class> class Evaluator = model::Evaluator>
std::unique_ptr<Engine> make_row_engine(const Job& job, const std::string& description) {
  if (job.precision == Precision::float32)
    return std::make_unique<RowEngine<Algebra<float>, Evaluator<float>>>(
        job, description, Evaluator<float>(job.model));
  return std::make_unique<RowEngine<Algebra<double>, Evaluator<double>>>(
      job, description, Evaluator<double>(job.model));
}

}  // namespace manyroots::backends
