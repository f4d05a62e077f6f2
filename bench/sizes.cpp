// Time against the number of unknowns, and large dense systems beside LAPACK, as JSON.

#include <dlfcn.h>

#include <iostream>
#include <memory>

#include "bench/ours.hpp"
#include "bench/race.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/scalar/turn_sample.hpp"

namespace bench {
namespace {

Runner our_runner(const Workload& given) {
  const auto workload = std::make_shared<Workload>(given);
  const auto ours = std::make_shared<Ours>(*workload, one_thread());
  const auto x = std::make_shared<std::vector<double>>(workload->starts.size());
  const manyroots::Summary summary = ours->solve(*x);
  const auto solved = static_cast<double>(summary.count(manyroots::Status::converged));
  namespace backends = manyroots::backends;
  const backends::Job job = backends::make_job(workload->system.model(), one_thread());
  const backends::TurnSample sample = backends::sample_turns(job, ours->batch(), 4);
  const double factorizations =
      sample.turns.iterate * backends::count_method(job.method).factorizations + sample.turns.prove;
  return {workload->name,
          [workload, ours, x] { ours->solve(*x); },
          solved,
          {{"n", workload->system.size()},
           {"iterations", static_cast<double>(summary.iterations) / solved},
           {"factorizations", factorizations / sample.solved}}};
}

/// One factorization of a matrix that needs no row swaps, as the H-equation's do not.
Runner lapack_runner(int n) {
  using Getrf = void (*)(const int*, const int*, double*, const int*, int*, int*);
  void* library = dlopen("libopenblas.so.0", RTLD_NOW);
  if (library == nullptr) throw manyroots::MachineError("OpenBLAS is not installed");
  const auto getrf = reinterpret_cast<Getrf>(dlsym(library, "dgetrf_"));
  std::vector<double> matrix(static_cast<std::size_t>(n) * n, 0.5 / n);
  for (int i = 0; i < n; ++i) matrix[static_cast<std::size_t>(i) * (n + 1)] = 1;
  constexpr int repeats = 8;
  const auto run = [=, factors = matrix, pivots = std::vector<int>(n)]() mutable {
    for (int k = 0, info = 0; k < repeats; ++k)
      getrf(&n, &n, (factors = matrix).data(), &n, pivots.data(), &info);
  };
  return {"dgetrf", run, repeats};
}

}  // namespace
}  // namespace bench

int main() {
  std::vector<bench::Runner> dense;
  std::vector<bench::Runner> banded;
  for (const int n :
       {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128, 200, 201}) {
    const std::size_t rows = n <= 12 ? 16384 : (n < 90 ? 64 : 24) * (1 + 1000 / (n * n));
    dense.push_back(bench::our_runner(bench::chandrasekhar_workload(n, rows)));
  }
  for (const int n : {4, 16, 64, 400, 4000})
    banded.push_back(
        bench::our_runner(bench::problem2_workload(n, std::size_t{48} * (1 + 4000 / n))));
  const nlohmann::ordered_json results = {
      {"dense", bench::race(dense, 7)},
      {"banded", bench::race(banded, 7)},
      {"large", bench::race({bench::our_runner(bench::chandrasekhar_workload(500, 4)),
                             bench::lapack_runner(500)},
                            7)}};
  std::cout << results.dump(1) << "\n";
}
