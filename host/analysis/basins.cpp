#include <algorithm>
#include <manyroots/basins.hpp>
#include <map>

#include "host/analysis/entropy.hpp"
#include "host/analysis/labeller.hpp"
#include "host/analysis/orbits.hpp"
#include "host/analysis/root_set.hpp"
#include "host/api/shared_plan.hpp"
#include "host/util/pipeline.hpp"

namespace manyroots {
namespace analysis {
namespace {

struct RootTally {
  std::uint64_t count = 0;
  std::uint64_t iterations = 0;
};

using IterationCounts = decltype(Basins::iteration_counts);

struct StripWorker {
  Solver solver;
  std::unique_ptr<StripLabeller> labeller;
  OrbitWatcher watcher;
  backends::Solutions solutions;
  std::vector<std::int32_t> labels = {};
  std::uint64_t strip = 0;
};

struct StripPixels {
  std::vector<std::int32_t> labels;
  std::vector<std::int32_t> iterations;
};

/// Neighbours mostly agree, so pixels are counted a run at a time.
void tally_pixels(const StripWorker& worker, std::vector<RootTally>& tallies,
                  IterationCounts& counts) {
  const std::int32_t* labels = worker.labels.data();
  const std::int32_t* iterations = worker.solutions.iterations.data();
  for (std::size_t begin = 0, end = 0, size = worker.labels.size(); begin < size; begin = end) {
    const std::int32_t label = labels[begin];
    const std::int32_t taken = iterations[begin];
    for (++end; end < size && ((labels[end] ^ label) | (iterations[end] ^ taken)) == 0;) ++end;
    if (label < 0) continue;
    tallies[label].count += end - begin;
    tallies[label].iterations += (end - begin) * taken;
    counts[std::min<std::size_t>(taken, counts.size() - 1)] += end - begin;
  }
}

class BasinSurvey {
 public:
  BasinSurvey(const System& system, const BasinsRequest& request, const Options& options,
              const Control& control)
      : system_(system),
        request_(request),
        control_(control),
        grid_(system, request),
        pixel_count_(grid_.width() * grid_.height()),
        planned_(api::plan_together(system, options, grid_.batch(0, grid_.height()), pixel_count_,
                                    control.team)),
        job_(backends::make_job(system.model(), options)),
        error_(std::min(2 * job_.rtol, 1e-3)),
        workers_(planned_.plan.threads),
        catalogue_(grid_.has_param() ? make_branch_catalogue(system, grid_, error_)
                                     : make_root_catalogue()) {
    job_.method = backends::method_index(planned_.plan.method);
    const std::size_t band = EntropySums::box_side * grid_.width();
    strip_rows_ =
        EntropySums::box_side * std::max<std::size_t>(2 * planned_.plan.piece_rows / band, 1);
    strips_ = (grid_.height() + strip_rows_ - 1) / strip_rows_;
    // Labels are final only once every root is known. Beyond this, solving twice beats storing.
    constexpr std::size_t most_kept_pixels = std::size_t{1} << 25;
    passes_ = request.pixels && pixel_count_ > most_kept_pixels ? 2 : 1;
  }

  Basins run() {
    run_pass(0, request_.pixels && passes_ == 1, [&](std::string_view packed) { merge(packed); });
    conclude();
    for (std::size_t strip = 0; strip < kept_.size(); ++strip)
      deliver(strip, std::move(kept_[strip]));
    if (passes_ == 2) {
      std::size_t strip = 0;
      run_pass(1, true, [&](std::string_view packed) { deliver(strip++, unpack_pixels(packed)); });
    }
    return std::move(result_);
  }

 private:
  void run_pass(std::size_t pass, bool with_pixels,
                const std::function<void(std::string_view)>& consume) {
    const auto take = [&](int thread, std::uint64_t strip) {
      if (strip >= strips_) return false;
      if (!workers_[thread]) {
        auto labeller = grid_.has_param() ? make_branch_labeller(system_, grid_, error_)
                                          : make_root_labeller(system_, error_);
        workers_[thread].emplace(StripWorker{planned_.solver.worker(), std::move(labeller),
                                             OrbitWatcher(job_, grid_),
                                             backends::Solutions(system_.size())});
      }
      workers_[thread]->strip = strip;
      return true;
    };
    const auto produce = [&](int thread, util::Bytes& packed) {
      StripWorker& worker = *workers_[thread];
      if (thread == 0 && control_.progress)
        control_.progress(pass * pixel_count_ + worker.strip * strip_rows_ * grid_.width(),
                          passes_ * pixel_count_);
      solve_strip(worker, with_pixels, packed);
    };
    util::Pipeline{take, produce, consume}.run(planned_.plan.threads, control_.team);
  }

  void solve_strip(StripWorker& worker, bool with_pixels, util::Bytes& packed) const {
    const std::size_t first_row = worker.strip * strip_rows_;
    const Batch batch = grid_.batch(first_row, std::min(strip_rows_, grid_.height() - first_row));
    worker.solutions.resize(batch.rows);
    worker.labels.resize(batch.rows);
    const Summary summary =
        worker.solver.solve(batch, worker.solutions.results(), {.cancel = control_.cancel});
    util::Bytes roots;
    std::vector<RootTally> tallies(
        worker.labeller->label(batch, worker.solutions, worker.labels, roots));
    IterationCounts counts = {};
    tally_pixels(worker, tallies, counts);
    EntropySums entropy;
    entropy.add(worker.labels, grid_.width());

    if (with_pixels) util::pack_all(packed, worker.labels, worker.solutions.iterations);
    util::pack_all(packed, summary, tallies, counts, entropy);
    (summary.count(Status::converged) < batch.rows ? worker.watcher.watch(batch, worker.solutions)
                                                   : Fates{})
        .pack(packed);
    util::append(packed, util::view(roots));
  }

  static StripPixels unpack_pixels(std::string_view& packed) {
    StripPixels pixels;
    util::unpack_all(packed, pixels.labels, pixels.iterations);
    return pixels;
  }

  void merge(std::string_view packed) {
    if (request_.pixels && passes_ == 1) kept_.push_back(unpack_pixels(packed));
    Summary summary;
    IterationCounts counts = {};
    EntropySums entropy;
    std::vector<RootTally> tallies;
    util::unpack_all(packed, summary, tallies, counts, entropy);
    result_.summary += summary;
    entropy_ += entropy;
    for (std::size_t k = 0; k < counts.size(); ++k) result_.iteration_counts[k] += counts[k];
    fates_.merge(packed);
    const std::vector<std::size_t>& entries = strip_roots_.emplace_back(catalogue_->merge(packed));
    for (std::size_t k = 0; k < entries.size(); ++k) {
      tallies_[entries[k]].count += tallies[k].count;
      tallies_[entries[k]].iterations += tallies[k].iterations;
    }
  }

  void conclude() {
    std::map<std::size_t, RootTally> totals;
    for (const auto& [entry, tally] : tallies_) {
      RootTally& total = totals[catalogue_->resolve(entry)];
      total = {total.count + tally.count, total.iterations + tally.iterations};
    }
    std::vector<std::pair<Basins::Root, std::size_t>> roots;
    for (const auto& [entry, total] : totals) {
      roots.push_back({{catalogue_->point(entry), total.count,
                        static_cast<double>(total.iterations) / static_cast<double>(total.count)},
                       entry});
    }
    std::ranges::stable_sort(
        roots, [](const auto& a, const auto& b) { return comes_before(a.first.x, b.first.x); });
    std::map<std::size_t, std::size_t> labels;
    for (auto& [root, entry] : roots) {
      labels[entry] = result_.roots.size();
      result_.roots.push_back(std::move(root));
    }
    for (auto& entries : strip_roots_) {
      for (std::size_t& entry : entries) entry = labels[catalogue_->resolve(entry)];
    }

    result_.axes = {grid_.axes()[0].side, grid_.axes()[1].side};
    result_.width = grid_.width();
    result_.height = grid_.height();
    result_.names = system_.unknowns();
    result_.has_branches = grid_.has_param();
    for (const Axis& axis : grid_.axes()) {
      if (axis.is_param) result_.names.push_back(axis.side.name);
    }
    result_.orbits = fates_.orbits;
    result_.cycles = std::move(fates_.cycles);
    std::ranges::stable_sort(result_.cycles, std::greater{}, &Basins::Cycle::count);
    result_.basin_entropy =
        entropy_.entropy / static_cast<double>(std::max<std::uint64_t>(entropy_.boxes, 1));
    result_.boundary_entropy =
        entropy_.entropy / static_cast<double>(std::max<std::uint64_t>(entropy_.mixed_boxes, 1));
    result_.plan = planned_.plan;
  }

  void deliver(std::size_t strip, StripPixels pixels) const {
    const std::vector<std::size_t>& labels = strip_roots_[strip];
    for (std::int32_t& label : pixels.labels)
      label = label < 0 ? label : static_cast<std::int32_t>(labels[label]);
    request_.pixels(result_, {strip * strip_rows_, pixels.labels, pixels.iterations});
  }

  const System& system_;
  const BasinsRequest& request_;
  const Control& control_;
  PixelGrid grid_;
  std::size_t pixel_count_;
  api::PlannedSolver planned_;
  backends::Job job_;
  double error_;
  std::vector<std::optional<StripWorker>> workers_;
  std::unique_ptr<Catalogue> catalogue_;
  std::size_t strip_rows_ = 0;
  std::size_t strips_ = 0;
  std::size_t passes_ = 1;

  /// For each strip, its roots' entries in the catalogue; in the end, their labels.
  std::vector<std::vector<std::size_t>> strip_roots_;
  std::map<std::size_t, RootTally> tallies_;
  std::vector<StripPixels> kept_;
  EntropySums entropy_;
  Fates fates_;
  Basins result_;
};

}  // namespace
}  // namespace analysis

Basins basins(const System& system, const BasinsRequest& request, Options options,
              const Control& control) {
  options.safeguard = options.safeguard.value_or(false);
  return analysis::BasinSurvey(system, request, options, control).run();
}

}  // namespace manyroots
