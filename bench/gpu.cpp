// Solves a second against batch size and n, for both GPU engines and the CPU, as JSON. With
// --quick it only shows that it works. Its figures mean something only on a real GPU.

#include <iostream>

#include "bench/ours.hpp"
#include "bench/race.hpp"
#include "host/backends/solutions.hpp"
#include "host/solver/choose.hpp"

namespace bench {
namespace {

using manyroots::Backend;
using manyroots::Precision;

/// The first pass alone gives the time in kernels; a whole solve gives that from end to end.
nlohmann::ordered_json measure(const Workload& workload, const manyroots::Options& options,
                               std::size_t rounds) {
  Ours ours(workload, options);
  manyroots::backends::Solutions solutions(workload.system.size(), workload.rows);
  const double set_up = seconds_of([&] { ours.plan(); });
  const auto solved =
      static_cast<double>(ours.solve(solutions.x).count(manyroots::Status::converged));
  const double nanoseconds =
      race({{"", [&] { ours.solve(solutions.x); }, solved}}, rounds)[""]["ns"];
  nlohmann::ordered_json row = {{"n", workload.system.size()},
                                {"rows", workload.rows},
                                {"precision", to_string(options.precision)},
                                {"asked_for", to_string(options.backend)},
                                {"backend", to_string(ours.plan().backend)},
                                {"ran_on", ours.plan().description},
                                {"one_thread", options.threads == 1},
                                {"set_up_seconds", set_up},
                                {"share_solved", solved / static_cast<double>(workload.rows)},
                                {"solves_a_second", 1e9 / nanoseconds}};
  if (options.backend == Backend::cpu) return row;

  manyroots::Plan plan;
  const auto engine = manyroots::solver::choose_engine(
      manyroots::backends::make_job(workload.system.model(), options), options, workload.rows,
      plan);
  // One chunk at a time, since the times of chunks that overlap do not add up.
  const std::size_t rows = std::min(workload.rows, engine->piece_rows() / 3);
  double fastest = HUGE_VAL;
  for (std::size_t round = 0; round <= rounds; ++round) {
    engine->run(ours.batch(), {0, rows}, solutions.row_results());
    fastest = std::min(fastest, engine->device_seconds());
  }
  row["kernel_solves_a_second"] = static_cast<double>(rows) / fastest;
  return row;
}

nlohmann::ordered_json measure_all(bool quick) {
  nlohmann::ordered_json rows = nlohmann::ordered_json::array();
  for (const int n : quick ? std::vector{2} : std::vector{2, 4, 6, 8, 16, 32}) {
    for (std::size_t count = 64; count <= (quick ? 256U : (1U << 25) / (n * n)); count *= 4) {
      const Workload workload = chandrasekhar_workload(n, count);
      for (const Precision precision : {Precision::float64, Precision::float32}) {
        for (const auto& [backend, threads] : {std::pair(Backend::cpu, 1),
                                               {Backend::cpu, 0},
                                               {Backend::cuda, 0},
                                               {Backend::cuda_batched, 0}}) {
          manyroots::Options options;
          std::tie(options.backend, options.threads, options.precision) =
              std::tuple(backend, threads, precision);
          rows.push_back(measure(workload, options, quick ? 1 : 5));
        }
      }
    }
  }
  return rows;
}

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  try {
    std::cout << bench::measure_all(count > 1 && std::string_view(words[1]) == "--quick").dump(1)
              << "\n";
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
