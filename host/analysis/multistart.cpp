#include "host/analysis/multistart.hpp"

#include <algorithm>
#include <bit>

#include "host/analysis/root_set.hpp"
#include "host/analysis/starts.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/reference/reference_engine.hpp"
#include "host/backends/solutions.hpp"
#include "host/solver/shared_plan.hpp"
#include "host/util/pipeline.hpp"

namespace manyroots::analysis {
namespace {

template <class Slack>
bool is_inside(const std::vector<Axis>& axes, std::span<const double> x, const Slack& slack) {
  return std::ranges::all_of(axes, [&](const Axis& axis) {
    return x[axis.index] >= axis.side.low - slack(axis) &&
           x[axis.index] <= axis.side.high + slack(axis);
  });
}

/// One thread's means to solve some starts and name their roots.
struct StartSolver {
  Solver solver;
  std::vector<SobolBatch> starts;
  Polisher polisher;
  backends::Solutions solutions;
  std::uint64_t first = 0;

  StartSolver(const Solver& planned, std::vector<SobolBatch> sequences)
      : solver(planned.worker()),
        starts(std::move(sequences)),
        polisher(planned.system()),
        solutions(planned.system().size()) {}
};

class MultiStartRun {
 public:
  MultiStartRun(const System& system, const MultiStart& request, const Options& options,
                const Control& control)
      : request_(request),
        control_(control),
        axes_(request.axes),
        regions_(request.regions.empty() ? std::vector(1, axes_) : request.regions),
        starts_(sequences(system)),
        most_starts_(request.starts.value_or(default_most_starts(system))),
        planned_(solver::plan_together(system, options, starts_[0].fill(0, 256),
                                       request.starts.value_or(first_round()), control.team)),
        workers_(planned_.plan.threads) {}

  MultiStartRoots run() {
    std::uint64_t done = 0;
    for (std::uint64_t end = request_.starts.value_or(pilot()); end > done;) {
      run_round(done, end);
      done = end;
      end = next_end(done);
      util::agree(control_.team, end);
    }
    if (!request_.starts && request_.regions.empty() && on_continuum_ == 0)
      look_beside_roots(done / 2);
    return conclude();
  }

 private:
  static constexpr std::uint64_t region_piece = 16;

  struct Tally {
    std::uint64_t hits = 0;
    /// The end of the piece in which it was first met.
    std::uint64_t found_by = 0;
  };

  /// Seconds, not minutes.
  [[nodiscard]] std::uint64_t default_most_starts(const System& system) const {
    const std::uint64_t most = affordable_starts(system, 1.5e9, 64, 1 << 20);
    return request_.regions.empty() ? most : std::min(most, 256 * region_piece * regions_.size());
  }
  [[nodiscard]] std::uint64_t first_round() const {
    return request_.regions.empty() ? std::min<std::uint64_t>(most_starts_, 8192)
                                    : region_piece * regions_.size();
  }

  /// A few starts show what the rest will cost.
  [[nodiscard]] std::uint64_t pilot() const {
    return request_.regions.empty() ? std::min<std::uint64_t>(first_round(), 64) : first_round();
  }

  /// No more than `done` if that is enough, or all that can be afforded.
  [[nodiscard]] std::uint64_t next_end(std::uint64_t done) const {
    if (done >= most_starts_ || (done >= first_round() && looks_complete(done))) return done;
    constexpr std::uint64_t most_near_misses = 256;
    const std::uint64_t wanted = std::max(first_round(), 2 * done);
    if (summary_.near_misses == 0) return wanted;
    return std::min(wanted, done * std::bit_floor(most_near_misses / summary_.near_misses));
  }

  [[nodiscard]] std::vector<SobolBatch> sequences(const System& system) const {
    std::vector<SobolBatch> all;
    all.reserve(regions_.size());
    for (const std::vector<Axis>& region : regions_)
      all.emplace_back(system, region, request_.seed, true);
    return all;
  }

  void run_round(std::uint64_t begin, std::uint64_t end) {
    const bool on_cpu = planned_.plan.backend == Backend::cpu;
    const std::uint64_t piece = !request_.regions.empty() ? region_piece
                                : on_cpu ? std::min<std::size_t>(planned_.plan.piece_rows, 768)
                                         : planned_.plan.piece_rows;
    const auto take = [&](int thread, std::uint64_t index) {
      if (index >= (end - begin + piece - 1) / piece) return false;
      if (!workers_[thread])
        workers_[thread] = std::make_unique<StartSolver>(planned_.solver, starts_);
      workers_[thread]->first = begin + index * piece;
      return true;
    };
    const auto produce = [&](int thread, util::Bytes& result) {
      StartSolver& worker = *workers_[thread];
      if (thread == 0 && control_.progress) control_.progress(worker.first, end);
      // The regions take the pieces in turn.
      const std::uint64_t turn = worker.first / piece;
      const std::uint64_t place = turn / regions_.size() * piece + worker.first % piece;
      solve_from(
          worker,
          worker.starts[turn % regions_.size()].fill(place, std::min(piece, end - worker.first)),
          result);
    };
    util::Pipeline{take, produce, [&](std::string_view result) { merge(result, 0); }}.run(
        planned_.plan.threads, control_.team);
  }

  /// Only the rank that has the roots finds any work here. These starts are no evidence that a
  /// known root is easy to find, so they count as hits only for new ones.
  void look_beside_roots(std::uint64_t most_starts) {
    if (!workers_[0]) workers_[0] = std::make_unique<StartSolver>(planned_.solver, starts_);
    NearbyBatch nearby(request_.seed);
    for (std::size_t k = 0; k < found_.size() && most_starts >= NearbyBatch::rows; ++k) {
      if (!counts(k)) continue;
      util::Bytes result;
      solve_from(*workers_[0], nearby.fill(found_[k].x, axes_), result);
      merge(util::view(result), found_.size());
      most_starts -= NearbyBatch::rows;
    }
  }

  void solve_from(StartSolver& worker, const Batch& starts, util::Bytes& result) const {
    const std::size_t count = starts.rows;
    backends::Solutions& solutions = worker.solutions;
    solutions.resize(count);
    const Summary summary =
        worker.solver.solve(starts, solutions.results(), {.cancel = control_.cancel});
    RootSet found(1e-10);
    std::vector<std::uint64_t> hits;
    for (std::size_t row = 0; row < count; ++row) {
      const auto generous = [](const Axis& axis) {
        return 1e-3 * std::max(std::abs(axis.side.low), std::abs(axis.side.high));
      };
      if (solutions.status[row] != Status::converged ||
          !is_inside(axes_, solutions.row(row), generous))
        continue;
      const std::size_t index = found.identify(solutions.row(row), worker.polisher);
      hits.resize(found.size());
      ++hits[index];
    }
    util::pack_all(result, summary, hits);
    found.pack(result);
  }

  void merge(std::string_view result, std::size_t first_tallied) {
    Summary summary;
    std::vector<std::uint64_t> hits;
    util::unpack_all(result, summary, hits);
    summary_ += summary;
    const std::vector<std::size_t> indices = found_.merge(result);
    for (std::size_t k = tallies_.size(); k < found_.size(); ++k) {
      tallies_.push_back({0, summary_.rows()});
      if (on_continuum_ <= continuum_samples && counts(k) && found_[k].lies_on_continuum)
        ++on_continuum_;
    }
    for (std::size_t k = 0; k < indices.size(); ++k) {
      if (indices[k] >= first_tallied) tallies_[indices[k]].hits += hits[k];
    }
  }

  /// A root on a face of the box belongs to it.
  [[nodiscard]] bool lies_in(const std::vector<Axis>& axes, std::size_t k) const {
    return is_inside(axes, found_[k].x,
                     [&](const Axis& axis) { return found_[k].radius[axis.index]; });
  }
  [[nodiscard]] bool counts(std::size_t k) const { return lies_in(axes_, k); }

  /// Three quarters of the starts found nothing new, and no root is rare.
  [[nodiscard]] bool looks_complete(std::uint64_t starts) const {
    if (on_continuum_ > continuum_samples) return true;
    bool any = false;
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      if (std::ranges::none_of(regions_, [&](const auto& region) { return lies_in(region, k); }))
        continue;
      if (4 * tallies_[k].found_by > starts || tallies_[k].hits < few_hits) return false;
      any = true;
    }
    return any || starts >= 2 * first_round();
  }

  MultiStartRoots conclude() {
    MultiStartRoots result{{}, summary_, planned_.plan};
    std::size_t samples = 0;
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      const Tally& tally = tallies_[k];
      // Beside a continuum, an isolated singular root stands out by its many hits.
      const bool is_beyond_doubt = found_[k].is_simple || on_continuum_ == 0;
      const bool isolated =
          is_beyond_doubt || (tally.hits >= few_hits && !found_[k].lies_on_continuum);
      if (!counts(k) || (!isolated && ++samples > continuum_samples)) continue;
      result.roots.push_back({found_[k], tally.hits, isolated});
    }
    return result;
  }

  const MultiStart& request_;
  const Control& control_;
  std::vector<Axis> axes_;
  std::vector<std::vector<Axis>> regions_;
  std::vector<SobolBatch> starts_;
  std::uint64_t most_starts_;
  solver::PlannedSolver planned_;
  std::vector<std::unique_ptr<StartSolver>> workers_;
  RootSet found_;
  std::vector<Tally> tallies_;
  std::size_t on_continuum_ = 0;
  Summary summary_;
};

}  // namespace

std::uint64_t affordable_starts(const System& system, double work, std::uint64_t fewest,
                                std::uint64_t most) {
  const auto starts =
      static_cast<std::uint64_t>(work / backends::iteration_work(*system.model(), 0));
  return std::bit_floor(std::clamp(starts, fewest, most));
}

Options multistart_options(Options options) {
  // A fresh start is a better use of time than a long rescue of a poor one.
  constexpr int iterations_a_start = 45;
  if (options.safeguard.value_or(true))
    options.max_iterations = options.max_iterations.value_or(iterations_a_start);
  return options;
}

MultiStartRoots multistart(const System& system, const MultiStart& request, const Options& options,
                           const Control& control) {
  return MultiStartRun(system, request, multistart_options(options), control).run();
}

MultiStartRoots spot_check(const System& system, const MultiStart& request, Options options) {
  constexpr int few_iterations = 12;
  options.max_iterations = options.max_iterations.value_or(few_iterations);
  // Its points are compared with proved roots, to ten digits.
  const backends::Job job =
      backends::make_job(system.model(), {.method = options.method,
                                          .max_iterations = options.max_iterations,
                                          .safeguard = options.safeguard});
  const std::size_t count = request.starts.value_or(1);
  SobolBatch starts(system, request.axes, request.seed, true);
  backends::Solutions ends(system.size(), count);
  backends::make_reference_engine(job)->run(starts.fill(0, count), {0, count}, ends.row_results());
  MultiStartRoots result;
  result.plan.method = method_names()[job.method];
  for (std::size_t row = 0; row < count; ++row) {
    ++result.summary.rows_by_status.at(static_cast<std::size_t>(ends.status[row]));
    result.summary.iterations += ends.iterations[row];
    const std::span<const double> x = ends.row(row);
    if (ends.status[row] != Status::converged ||
        !is_inside(request.axes, x, [](const Axis&) { return 0; }))
      continue;
    MultiStartRoots::Root& root = result.roots.emplace_back(
        MultiStartRoots::Root{{{x.begin(), x.end()}, {}, ends.residual[row]}, 1});
    for (const double value : x) root.radius.push_back(2 * job.rtol * std::abs(value));
  }
  return result;
}

}  // namespace manyroots::analysis
