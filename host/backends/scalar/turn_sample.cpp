#include "host/backends/scalar/turn_sample.hpp"

#include <cmath>

#include "host/backends/scalar/large_engine.hpp"
#include "host/backends/solutions.hpp"

namespace manyroots::backends {

std::size_t sample_place(std::size_t k, std::size_t count) {
  // The golden ratio never falls in step with the rows of a grid.
  const double place = std::fmod((static_cast<double>(k) + 0.5) * 0.6180339887498949, 1);
  return static_cast<std::size_t>(place * static_cast<double>(count));
}

TurnSample sample_turns(const Job& job, const Batch& batch, std::size_t rows) {
  const auto engine = make_large_engine(job);
  Solutions solution(job.model->size(), 1);
  TurnSample sample;
  for (std::size_t k = 0; k < rows; ++k) {
    const std::size_t row = sample_place(k, batch.rows);
    engine->run(batch, {row, row + 1}, solution.row_results());
    sample.all_turns.iterate += engine->turns().iterate;
    sample.all_turns.prove += engine->turns().prove;
    if (solution.status[0] != Status::converged) {
      sample.lost += solution.status[0] == Status::stalled ? 0 : 1;
      continue;
    }
    ++sample.solved;
    sample.iterations += solution.iterations[0];
    sample.turns.iterate += engine->turns().iterate;
    sample.turns.prove += engine->turns().prove;
  }
  return sample;
}

}  // namespace manyroots::backends
