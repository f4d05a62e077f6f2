#include <algorithm>
#include <manyroots/basins.hpp>
#include <map>

#include "host/analysis/orbits.hpp"
#include "host/analysis/root_set.hpp"
#include "host/analysis/strip_solver.hpp"
#include "host/backends/gpu/gpu_module.hpp"
#include "host/solver/shared_plan.hpp"
#include "host/util/pipeline.hpp"

namespace manyroots {
namespace analysis {
namespace {

struct StripWorker {
  std::unique_ptr<StripSolver> solver;
  std::unique_ptr<StripLabeller> labeller;
  OrbitWatcher watcher;
};

/// The GPUs that label their own solutions. With two params every pixel has a root of its own,
/// which the host must see to link it.
std::vector<int> labelling_gpus(const solver::PlannedSolver& planned, const PixelGrid& grid) {
  if (!backends::is_gpu(planned.plan.backend) || grid.has_two_params()) return {};
  const std::vector<int>& devices = planned.solver.options().devices;
  return devices.empty() ? std::vector{0} : devices;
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
        planned_(solver::plan_together(system, options, grid_.batch(0, grid_.height()),
                                       pixel_count_, control.team)),
        job_(backends::make_job(system.model(), options)),
        error_(std::min(2 * job_.rtol, 1e-3)),
        gpus_(labelling_gpus(planned_, grid_)),
        workers_(std::max<std::size_t>(planned_.plan.threads, gpus_.size())),
        taken_(workers_.size()),
        catalogue_(grid_.has_param() ? make_branch_catalogue(system, grid_, error_)
                                     : make_root_catalogue()) {
    job_.method = backends::method_index(planned_.plan.method);
    const std::size_t band = EntropySums::box_side * grid_.width();
    // A piece fills all the GPUs that the leader was given, but a strip stays on one.
    const std::size_t piece_rows =
        planned_.plan.piece_rows /
        std::max<std::size_t>(gpus_.empty() ? 0 : options.devices.size(), 1);
    strip_rows_ = EntropySums::box_side * std::max<std::size_t>(2 * piece_rows / band, 1);
    strips_ = (grid_.height() + strip_rows_ - 1) / strip_rows_;
    // Labels are final only once every root is known. Beyond this, solving twice beats storing.
    constexpr std::size_t most_kept_pixels = std::size_t{1} << 25;
    passes_ = request.pixels && pixel_count_ > most_kept_pixels ? 2 : 1;
  }

  Basins run() {
    run_pass(0, request_.pixels && passes_ == 1, [&](std::string_view packed) { merge(packed); });
    conclude();
    for (std::size_t strip = 0; strip < kept_.size(); ++strip) deliver(strip, kept_[strip]);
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
      taken_[thread] = strip;
      return strip < strips_;
    };
    const auto produce = [&](int thread, util::Bytes& packed) {
      if (thread == 0 && control_.progress)
        control_.progress(pass * pixel_count_ + taken_[0] * strip_rows_ * grid_.width(),
                          passes_ * pixel_count_);
      if (!workers_[thread]) workers_[thread].emplace(make_worker(thread));
      solve_strip(*workers_[thread], batch_of(taken_[thread]), with_pixels, packed);
    };
    util::Pipeline{take, produce, consume}.run(static_cast<int>(workers_.size()), control_.team);
  }

  [[nodiscard]] Batch batch_of(std::size_t strip) const {
    const std::size_t first_row = strip * strip_rows_;
    return grid_.batch(first_row, std::min(strip_rows_, grid_.height() - first_row));
  }

  [[nodiscard]] StripWorker make_worker(std::size_t thread) const {
    std::unique_ptr<StripSolver> solver;
    if (!gpus_.empty())
      solver = make_gpu_strip_solver(planned_.solver.worker(), grid_, gpus_[thread % gpus_.size()],
                                     batch_of(0).rows, error_);
    if (!solver) solver = make_host_strip_solver(planned_.solver.worker(), grid_);
    return {std::move(solver),
            grid_.has_param() ? make_branch_labeller(system_, grid_, error_)
                              : make_root_labeller(system_, error_),
            OrbitWatcher(job_, grid_)};
  }

  void solve_strip(StripWorker& worker, const Batch& batch, bool with_pixels,
                   util::Bytes& packed) const {
    const Summary summary = worker.solver->solve(batch, {.cancel = control_.cancel});
    util::Bytes roots;
    const StripTally tally = worker.solver->label(batch, *worker.labeller, roots);
    if (with_pixels) {
      const StripPixels pixels = worker.solver->encode(
          RunCode::fitting(static_cast<unsigned>(tally.roots.size()), tally.iterations.most));
      util::pack_all(packed, pixels.code, pixels.words);
    }
    util::pack_all(packed, summary, tally.roots, tally.iterations, tally.entropy);
    const bool all_finished =
        summary.count(Status::max_iterations) + summary.count(Status::stalled) == 0;
    worker.watcher.watch(batch, summary, all_finished ? SomePixels{} : worker.solver->unfinished())
        .pack(packed);
    util::append(packed, util::view(roots));
  }

  static StripPixels unpack_pixels(std::string_view& packed) {
    StripPixels pixels;
    util::unpack_all(packed, pixels.code, pixels.words);
    return pixels;
  }

  void merge(std::string_view packed) {
    if (request_.pixels && passes_ == 1) kept_.push_back(unpack_pixels(packed));
    Summary summary;
    StripTally tally;
    util::unpack_all(packed, summary, tally.roots, tally.iterations, tally.entropy);
    result_.summary += summary;
    entropy_ += tally.entropy;
    static_assert(kernels::basins::IterationTally::bins ==
                  std::tuple_size_v<decltype(Basins::iteration_counts)>);
    for (std::size_t k = 0; k < result_.iteration_counts.size(); ++k)
      result_.iteration_counts[k] += tally.iterations.counts[k];
    fates_.merge(packed);
    const std::vector<std::size_t>& entries = strip_roots_.emplace_back(catalogue_->merge(packed));
    for (std::size_t k = 0; k < entries.size(); ++k) {
      tallies_[entries[k]].count += tally.roots[k].count;
      tallies_[entries[k]].iterations += tally.roots[k].iterations;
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

  void deliver(std::size_t strip, const StripPixels& pixels) {
    decoder_.decode(pixels, strip_roots_[strip], strip * strip_rows_,
                    [&](const PixelRows& rows) { request_.pixels(result_, rows); });
  }

  const System& system_;
  const BasinsRequest& request_;
  const Control& control_;
  PixelGrid grid_;
  std::size_t pixel_count_;
  solver::PlannedSolver planned_;
  backends::Job job_;
  double error_;
  std::vector<int> gpus_;
  std::vector<std::optional<StripWorker>> workers_;
  /// The strip that each thread took last.
  std::vector<std::uint64_t> taken_;
  std::unique_ptr<Catalogue> catalogue_;
  std::size_t strip_rows_ = 0;
  std::size_t strips_ = 0;
  std::size_t passes_ = 1;

  /// For each strip, its roots' entries in the catalogue; in the end, their labels.
  std::vector<std::vector<std::size_t>> strip_roots_;
  std::map<std::size_t, RootTally> tallies_;
  std::vector<StripPixels> kept_;
  PixelDecoder decoder_{grid_.width()};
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
