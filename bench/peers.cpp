// manyroots beside the C and C++ peers, as JSON.
//
//   bench_peers [WORD]             the library, on the workloads whose name contains the word
//   bench_peers --basins PROGRAM   whole processes of that program

#include <iostream>
#include <memory>

#include "bench/basins_process.hpp"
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
    for (const std::string& method : manyroots::method_names()) {
      if (method != "cm6") add_ours(method + ", by name", one_thread(method));
    }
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
    add_libraries();
    return race(runners_, 9, processor_seconds);
  }

  /// The workload holds a sample of the starts of this `basins` command.
  ordered_json run_beside(const std::string& command) {
    const ordered_json report = json_from(command);
    double converged = 0;
    for (const ordered_json& root : report["roots"]) converged += root["count"].get<double>();
    runners_.push_back({"manyroots basins",
                        [&] { json_from(command); },
                        converged,
                        {{"kind", "ours"},
                         {"method", report["method"]},
                         {"starts", report["points"]},
                         {"share_confirmed", converged / report["points"].get<double>()}}});
    add_libraries();
    return race(runners_, 5, processor_seconds);
  }

 private:
  static constexpr int n = System::n;
  using Loops = ScalarLoops<System>;

  void add_libraries() {
    // Its fastest of 1e2, 1e4, 1e8 and 1e16: wide, except where many first steps are refused.
    add_library<CeresPeer<System>>("Ceres TinySolver",
                                   std::is_same_v<System, TwoParabolas> ? 1e2 : 1e16);
    add_library<GslPeer<System>>("GSL Newton", gsl_multiroot_fdfsolver_newton);
    add_library<GslPeer<System>>("GSL hybrid", gsl_multiroot_fdfsolver_hybridj);
    add_library<MinpackPeer<System>>("MINPACK hybrj");
    add_library<KinsolPeer<System>>("KINSOL Newton", 1);
    // Reusing a factorization only pays where that is the dear part.
    if (n > 2) add_library<KinsolPeer<System>>("KINSOL modified Newton", 10);
  }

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

ordered_json race_basins(const std::string& program) {
  ordered_json results;
  const auto run = [&]<class System>(System /*system*/, const BasinsProcess& process) {
    const Workload sample = process.sample();
    results[sample.name] = Contest<System>(sample).run_beside(process.command());
  };
  // Each process takes about a second.
  run(TwoParabolas{}, {program, "two_parabolas", {}, -5, 5, 192, 21});
  run(Problem2<6>{}, {program, "problem2", {{"n", "7"}}, 0, 7.25, 128, 15});
  run(Problem2<16>{}, {program, "problem2", {{"n", "17"}}, 0, 7.25, 64, 17});
  run(Chandrasekhar<12>{}, {program, "chandrasekhar", {{"n", "12"}}, 0.5, 1.5, 64, 11});
  run(Chandrasekhar<32>{}, {program, "chandrasekhar", {{"n", "32"}}, 0.5, 1.5, 24, 11});
  return results;
}

ordered_json race_batches(const std::string& word) {
  ordered_json results;
  const auto run = [&]<class System>(System /*system*/, Workload workload) {
    const std::string name = workload.name;
    if (name.find(word) != std::string::npos)
      results[name] = Contest<System>(std::move(workload)).run();
  };
  run(TwoParabolas{}, parabolas_workload(192));
  run(Diode{}, diode_workload(49152));
  run(Problem2<6>{}, problem2_workload(6, 16384));
  run(Problem2<16>{}, problem2_workload(16, 4608));
  run(Chandrasekhar<12>{}, chandrasekhar_workload(12, 4608));
  run(Chandrasekhar<32>{}, chandrasekhar_workload(32, 768));
  return results;
}

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  const std::string first = count > 1 ? words[1] : "";
  const bool of_basins = first == "--basins" && count > 2;
  std::cout << (of_basins ? bench::race_basins(words[2]) : bench::race_batches(first)).dump(1)
            << "\n";
}
