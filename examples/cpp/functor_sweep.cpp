// Solves Kepler's equation on a grid of a million eccentricities and mean anomalies.

#include <array>
#include <iostream>
#include <manyroots/manyroots.hpp>
#include <vector>

#include "kepler.hpp"

int main() {
  constexpr std::size_t side = 1000;
  const manyroots::Column anomalies = manyroots::Column::sweep(0.01, 3.14, side);
  const std::array params = {manyroots::Column::sweep(0, 0.99, side, side), anomalies};
  // Each solve starts at E = M.
  const manyroots::Batch batch{.rows = side * side, .starts = {&anomalies, 1}, .params = params};

  std::vector<double> x(batch.rows);
  std::vector<manyroots::Status> status(batch.rows);
  manyroots::Solver solver(manyroots::from_functor(Kepler{}, 1, 2));
  const std::uint64_t solved = solver.solve(batch, {x, status}).count(manyroots::Status::converged);

  std::cout << solved << " of " << batch.rows << " converged on "
            << solver.plan(batch, batch.rows).description << "\n";
  return solved == batch.rows ? 0 : 1;
}
