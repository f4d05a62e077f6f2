#include "host/analysis/root_hunt.hpp"

#include <algorithm>

#include "host/analysis/root_set.hpp"
#include "host/analysis/starts.hpp"
#include "host/api/shared_plan.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/solutions.hpp"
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
struct Hunter {
  Solver solver;
  SobolBatch starts;
  Polisher polisher;
  backends::Solutions solutions;
  std::uint64_t first = 0;

  Hunter(const Solver& planned, SobolBatch sequence)
      : solver(planned.worker()),
        starts(std::move(sequence)),
        polisher(planned.system()),
        solutions(planned.system().size()) {}
};

class RootHunt {
 public:
  RootHunt(const System& system, const Hunt& request, const Options& options,
           const Control& control)
      : request_(request),
        control_(control),
        axes_(request.axes),
        starts_(system, axes_, request.seed, true),
        most_starts_(request.starts.value_or(affordable_starts(system))),
        planned_(api::plan_together(system, options, starts_.fill(0, 256),
                                    request.starts.value_or(first_round()), control.team)),
        hunters_(planned_.plan.threads) {}

  Hunted run() {
    std::uint64_t done = 0;
    bool goes_on = true;
    while (goes_on) {
      const std::uint64_t end = request_.starts.value_or(done == 0 ? first_round() : 2 * done);
      run_round(done, end);
      done = end;
      goes_on = done < most_starts_ && !looks_complete(done);
      util::agree(control_.team, goes_on);
    }
    if (!request_.starts && sliding_ == 0) look_beside_roots(done / 2);
    try_guesses();
    return conclude();
  }

 private:
  struct Tally {
    std::uint64_t hits = 0;
    /// The end of the piece in which it was first met.
    std::uint64_t found_by = 0;
  };

  /// A power of two that takes seconds, not minutes.
  static std::uint64_t affordable_starts(const System& system) {
    const auto starts =
        static_cast<std::uint64_t>(1.5e9 / backends::iteration_work(*system.model(), 0));
    return std::bit_floor(std::clamp<std::uint64_t>(starts, 64, 1 << 20));
  }
  [[nodiscard]] std::uint64_t first_round() const {
    return std::min<std::uint64_t>(most_starts_, 8192);
  }

  void run_round(std::uint64_t begin, std::uint64_t end) {
    const bool on_cpu = planned_.plan.backend == Backend::cpu;
    const std::uint64_t piece =
        on_cpu ? std::min<std::size_t>(planned_.plan.piece_rows, 768) : planned_.plan.piece_rows;
    const auto take = [&](int thread, std::uint64_t index) {
      if (index >= (end - begin + piece - 1) / piece) return false;
      if (!hunters_[thread]) hunters_[thread] = std::make_unique<Hunter>(planned_.solver, starts_);
      hunters_[thread]->first = begin + index * piece;
      return true;
    };
    const auto produce = [&](int thread, util::Bytes& result) {
      Hunter& hunter = *hunters_[thread];
      if (thread == 0 && control_.progress) control_.progress(hunter.first, end);
      hunt(hunter, hunter.starts.fill(hunter.first, std::min(piece, end - hunter.first)), result);
    };
    util::Pipeline{take, produce, [&](std::string_view result) { merge(result, 0); }}.run(
        planned_.plan.threads, control_.team);
  }

  /// Only the rank that has the roots finds any work here. These starts are no evidence that a
  /// known root is easy to find, so they count as hits only for new ones.
  void look_beside_roots(std::uint64_t most_starts) {
    if (!hunters_[0]) hunters_[0] = std::make_unique<Hunter>(planned_.solver, starts_);
    NearbyBatch nearby(request_.seed);
    for (std::size_t k = 0; k < found_.size() && most_starts >= NearbyBatch::rows; ++k) {
      if (!counts(k)) continue;
      util::Bytes result;
      hunt(*hunters_[0], nearby.fill(found_[k].x, axes_), result);
      merge(util::view(result), found_.size());
      most_starts -= NearbyBatch::rows;
    }
  }

  void try_guesses() {
    const std::size_t n = planned_.solver.system().size();
    if (request_.guesses.empty()) return;
    if (!hunters_[0]) hunters_[0] = std::make_unique<Hunter>(planned_.solver, starts_);
    std::vector<Column> starts;
    for (std::size_t i = 0; i < n; ++i)
      starts.push_back(Column::of(std::span(request_.guesses).subspan(i), n));
    util::Bytes result;
    hunt(*hunters_[0], {request_.guesses.size() / n, starts}, result);
    merge(util::view(result), 0);
  }

  void hunt(Hunter& hunter, const Batch& starts, util::Bytes& result) const {
    const std::size_t count = starts.rows;
    backends::Solutions& solutions = hunter.solutions;
    solutions.resize(count);
    const Summary summary =
        hunter.solver.solve(starts, solutions.results(), {.cancel = control_.cancel});
    RootSet found(1e-10);
    std::vector<std::uint64_t> hits;
    for (std::size_t row = 0; row < count; ++row) {
      const auto generous = [](const Axis& axis) {
        return 1e-3 * std::max(std::abs(axis.side.low), std::abs(axis.side.high));
      };
      if (solutions.status[row] != Status::converged ||
          !is_inside(axes_, solutions.row(row), generous))
        continue;
      const std::size_t index = found.identify(solutions.row(row), hunter.polisher);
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
      if (sliding_ <= continuum_samples && counts(k) && found_[k].lies_on_continuum) ++sliding_;
    }
    for (std::size_t k = 0; k < indices.size(); ++k) {
      if (indices[k] >= first_tallied) tallies_[indices[k]].hits += hits[k];
    }
  }

  /// A root on a face of the box belongs to it.
  [[nodiscard]] bool counts(std::size_t k) const {
    return is_inside(axes_, found_[k].x,
                     [&](const Axis& axis) { return found_[k].radius[axis.index]; });
  }

  /// Three quarters of the starts found nothing new, and no root is rare.
  [[nodiscard]] bool looks_complete(std::uint64_t starts) const {
    if (sliding_ > continuum_samples) return true;
    bool any = false;
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      if (!counts(k)) continue;
      if (4 * tallies_[k].found_by > starts || tallies_[k].hits < few_hits) return false;
      any = true;
    }
    return any || starts >= 2 * first_round();
  }

  Hunted conclude() {
    Hunted result{{}, summary_, planned_.plan};
    std::size_t samples = 0;
    for (std::size_t k = 0; k < tallies_.size(); ++k) {
      const Tally& tally = tallies_[k];
      // Beside a continuum, an isolated singular root stands out by its many hits.
      const bool is_beyond_doubt = found_[k].is_simple || sliding_ == 0;
      const bool isolated =
          is_beyond_doubt || (tally.hits >= few_hits && !found_[k].lies_on_continuum);
      if (!counts(k) || (!isolated && ++samples > continuum_samples)) continue;
      result.roots.push_back({found_[k], tally.hits, isolated});
    }
    return result;
  }

  const Hunt& request_;
  const Control& control_;
  std::vector<Axis> axes_;
  SobolBatch starts_;
  std::uint64_t most_starts_;
  api::PlannedSolver planned_;
  std::vector<std::unique_ptr<Hunter>> hunters_;
  RootSet found_;
  std::vector<Tally> tallies_;
  std::size_t sliding_ = 0;
  Summary summary_;
};

}  // namespace

Options hunting_options(Options options) {
  // A fresh start is a better use of time than a long rescue of a poor one.
  constexpr int iterations_a_start = 45;
  if (options.safeguard.value_or(true))
    options.max_iterations = options.max_iterations.value_or(iterations_a_start);
  return options;
}

Hunted hunt_roots(const System& system, const Hunt& hunt, const Options& options,
                  const Control& control) {
  return RootHunt(system, hunt, hunting_options(options), control).run();
}

}  // namespace manyroots::analysis
