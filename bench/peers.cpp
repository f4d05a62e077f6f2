// manyroots beside the C and C++ peers, as JSON. An argument picks the workloads that contain it.

#include <iostream>
#include <memory>

#include "bench/library_peers.hpp"
#include "bench/ours.hpp"
#include "bench/race.hpp"
#include "bench/scalar_loops.hpp"

namespace bench {
namespace {

using nlohmann::ordered_json;

template <class System>
class Contest {
 public:
  explicit Contest(Workload workload)
      : workload_(std::move(workload)), x_(workload_.starts.size()) {}

  ordered_json run() {
    add_ours("cm6", one_thread());
    add_ours("auto", one_thread("auto"));
    manyroots::Options options = one_thread();
    options.safeguard = false;
    add_variant("cm6, unguarded", options, 1);
    options = one_thread();
    options.threads = 2;
    // Waking a thread takes a good share of a batch as short as the peers can afford.
    add_variant("cm6, 2 threads", options, 16);
    options = one_thread();
    options.precision = manyroots::Precision::float32;
    add_variant("cm6, float", options, 1);
    add_peer("scalar Newton", "loop", &ScalarLoops<System>::newton);
    // Its fastest of 1e2, 1e4, 1e8 and 1e16: wide, except where many first steps are refused.
    add_library<CeresPeer<System>>("Ceres TinySolver",
                                   std::is_same_v<System, TwoParabolas> ? 1e2 : 1e16);
    add_library<GslPeer<System>>("GSL Newton", gsl_multiroot_fdfsolver_newton);
    add_library<GslPeer<System>>("GSL hybrid", gsl_multiroot_fdfsolver_hybridj);
    add_library<MinpackPeer<System>>("MINPACK hybrj");
    add_library<KinsolPeer<System>>("KINSOL Newton", 1);
    // Reusing a factorization only pays where that is the dear part.
    if (n > 2) add_library<KinsolPeer<System>>("KINSOL modified Newton", 10);
    return race(runners_, 9);
  }

 private:
  static constexpr int n = System::n;
  using Loops = ScalarLoops<System>;

  /// The rows whose residual, carried through the Jacobian, is within `error` of each unknown.
  [[nodiscard]] double confirmed(double error) const {
    double count = 0;
    for (std::size_t row = 0; row < workload_.rows; ++row) {
      typename Loops::Vector x;
      std::copy_n(&x_[row * n], n, x.begin());
      const double p = workload_.params[row];
      count += Loops::finish(
                   x, typename Loops::Lu(Loops::jacobian(x, p)).solve(Loops::residual(x, p)), error)
                   ? 1
                   : 0;
    }
    return count;
  }

  void add(const std::string& name, const std::function<void()>& run, double solves,
           ordered_json facts) {
    facts["share_confirmed"] = solves / static_cast<double>(workload_.rows);
    runners_.push_back({name, run, std::max(solves, 1.0), facts});
  }

  void add_ours(const std::string& name, const manyroots::Options& options) {
    const auto ours = std::make_shared<Ours>(workload_, options);
    const auto run = [this, ours] { ours->solve(x_); };
    const double first = seconds_of(run);
    const double set_up = std::max(first - seconds_of(run), 0.0);
    add("manyroots " + name, run,
        confirmed(options.precision == manyroots::Precision::float32 ? 1e-4 : 1e-10),
        {{"kind", "ours"},
         {"set_up_seconds", set_up},
         {"method", ours->plan().method},
         {"backend", ours->plan().description}});
  }

  /// These differ from the default by less than the machine drifts, so they also run in pairs.
  void add_variant(const std::string& name, const manyroots::Options& options, std::size_t times) {
    add_ours(name, options);
    const Workload workload = repeated(workload_, times);
    std::vector<double> x(workload.starts.size());
    Ours usual(workload, one_thread());
    Ours variant(workload, options);
    // Longer turns leave less of the time to waking the second core.
    const double turn = options.threads > 1 ? 0.15 : 0;
    runners_.back().facts["speed_over_cm6"] =
        paired_ratio([&] { usual.solve(x); }, [&] { variant.solve(x); }, turn > 0 ? 15 : 101, turn);
  }

  /// A peer runs at the loosest tolerance at which it confirms as many rows as at its tightest.
  template <class Solve>
  void add_peer(const std::string& name, const std::string& kind, const Solve& solve) {
    const auto run_at = [this, solve](double tolerance) {
      x_ = workload_.starts;
      for (std::size_t row = 0; row < workload_.rows; ++row)
        solve(&x_[row * n], workload_.params[row], tolerance);
    };
    std::vector<double> counts;
    const auto tolerance_of = [](std::size_t k) {
      return std::pow(10, -4.0 - static_cast<double>(k));
    };
    while (counts.size() < 10 &&
           (counts.empty() || counts.back() < static_cast<double>(workload_.rows))) {
      run_at(tolerance_of(counts.size()));
      counts.push_back(confirmed(1e-10));
    }
    const std::size_t k =
        std::ranges::find_if(
            counts, [&](double count) { return count >= 0.99 * std::ranges::max(counts); }) -
        counts.begin();
    add(name, [run_at, tolerance = tolerance_of(k)] { run_at(tolerance); }, counts[k],
        {{"kind", kind}, {"tolerance", tolerance_of(k)}});
  }

  template <class Peer, class... Arguments>
  void add_library(const std::string& name, Arguments... arguments) {
    add_peer(name, "library",
             [peer = std::make_shared<Peer>(arguments...)](double* x, double p, double tolerance) {
               peer->solve(x, p, tolerance);
             });
  }

  Workload workload_;
  std::vector<double> x_;
  std::vector<Runner> runners_;
};

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  bench::ordered_json results;
  const auto run = [&]<class System>(System /*system*/, bench::Workload workload) {
    const std::string name = workload.name;
    if (count < 2 || name.find(words[1]) != std::string::npos)
      results[name] = bench::Contest<System>(std::move(workload)).run();
  };
  run(bench::TwoParabolas{}, bench::parabolas_workload(192));
  run(bench::Diode{}, bench::diode_workload(49152));
  run(bench::Problem2<6>{}, bench::problem2_workload(6, 16384));
  run(bench::Problem2<16>{}, bench::problem2_workload(16, 4608));
  run(bench::Chandrasekhar<12>{}, bench::chandrasekhar_workload(12, 4608));
  run(bench::Chandrasekhar<32>{}, bench::chandrasekhar_workload(32, 768));
  std::cout << results.dump(1) << "\n";
}
