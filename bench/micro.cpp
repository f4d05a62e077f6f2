// The cpu back end beside a hand-written scalar cm6 loop, on one thread.

#include <benchmark/benchmark.h>

#include "bench/ours.hpp"
#include "bench/scalar_loops.hpp"

namespace bench {
namespace {

void count_solves(benchmark::State& state, const Workload& workload) {
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(workload.rows));
}

template <class System>
void register_pair(const Workload& workload) {
  benchmark::RegisterBenchmark((workload.name + "/cpu").c_str(),
                               [workload](benchmark::State& state) {
                                 Ours ours(workload, one_thread());
                                 std::vector<double> x(workload.starts.size());
                                 while (state.KeepRunning()) ours.solve(x);
                                 count_solves(state, workload);
                               });
  benchmark::RegisterBenchmark(
      (workload.name + "/scalar_cm6").c_str(), [workload](benchmark::State& state) {
        std::vector<double> x;
        while (state.KeepRunning()) {
          x = workload.starts;
          for (std::size_t row = 0; row < workload.rows; ++row)
            ScalarLoops<System>::cm6(&x[row * System::n], workload.params[row], 1e-6);
          benchmark::DoNotOptimize(x.data());
        }
        count_solves(state, workload);
      });
}

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  benchmark::Initialize(&count, words);
  bench::register_pair<bench::TwoParabolas>(bench::parabolas_workload(512));
  bench::register_pair<bench::Problem2<6>>(bench::problem2_workload(6, 65536));
  benchmark::RunSpecifiedBenchmarks();
}
