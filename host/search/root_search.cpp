#include "host/search/root_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/backends/columns.hpp"
#include "host/backends/gpu/gpu_module.hpp"

namespace manyroots::search {
namespace {

/// Making code for the lanes takes as long as visiting a few hundred boxes without it.
constexpr std::size_t few_boxes = 320;

/// Between two rows if it has several, so that where a row is cut depends on that row alone.
Boxes take_second_part(Boxes& boxes) {
  const auto [begin, end] =
      std::equal_range(boxes.rows.begin(), boxes.rows.end(), boxes.rows[boxes.size() / 2]);
  const auto cut = begin != boxes.rows.begin() ? begin : end;
  const std::size_t first = cut == boxes.rows.end() ? boxes.size() / 2 : cut - boxes.rows.begin();
  Boxes part{boxes.width};
  for (std::size_t k = first; k < boxes.size(); ++k) part.add(boxes.rows[k], boxes[k]);
  boxes.resize(first);
  return part;
}

}  // namespace

SearchPlan::SearchPlan(const std::shared_ptr<const model::Model>& model, const Batch& sample,
                       const Options& options, bool prefers_gpu, Plan& plan)
    : job(model, sample),
      backend(options.backend == Backend::reference ? Backend::reference : Backend::cpu),
      lanes(job, cpu::preferred_isa()) {
  plan.description = backend == Backend::reference ? "reference"
                     : can_be_recorded(job)
                         ? fmt::format("cpu ({})", cpu::isa_name(cpu::preferred_isa()))
                         : "cpu";
  const bool is_automatic = options.backend == Backend::automatic;
  const bool wants_gpu = backends::is_gpu(options.backend) ||
                         (is_automatic && (prefers_gpu || !options.devices.empty()));
  if (backends::is_gpu(options.backend)) backends::require_gpu_functions(*model);
  try {
    if (wants_gpu) {
      const std::vector<Gpu> gpus = backends::gpu_module().usable_gpus(options.devices);
      for (const Gpu& gpu : gpus) devices.push_back(gpu.index);
      if (can_be_recorded(job)) {
        on_gpu.emplace(job);
        // Both GPU back ends search in the same way.
        backend = is_automatic ? Backend::cuda : options.backend;
        plan.description =
            fmt::format("{} ({}{})", to_string(backend),
                        gpus.size() > 1 ? fmt::format("{} × ", gpus.size()) : "", gpus[0].name);
      } else {
        plan.advice = "no GPU was used: the equations are too long, or have a special function";
      }
    }
  } catch (const MachineError& error) {
    if (!is_automatic) throw;
    plan.advice = fmt::format("no GPU was used: {}", error.what());
  }
  plan.backend = backend;
}

RootSearch::RootSearch(SearchPlan& plan, int threads, int index, bool is_lone)
    : plan_(plan),
      job_(plan.job),
      is_lone_(is_lone),
      uses_lanes_(plan.backend != Backend::reference && can_be_recorded(job_)),
      verifier_(job_, uses_lanes_ && !is_lone ? Backend::cpu : Backend::reference),
      leaves_{{2 * static_cast<std::size_t>(job_.size())}} {
  const WorkerFactory scalars = [this] { return make_scalar_worker(job_); };
  const WorkerFactory lanes = [this] { return plan_.lanes.make_worker(); };
  pruner_ = plan.on_gpu
                ? make_gpu_pruner(job_, *plan.on_gpu, plan.devices[index % plan.devices.size()])
                : make_cpu_pruner(job_, uses_lanes_ ? lanes : scalars, threads);
  if (is_lone && !plan.on_gpu) scalar_pruner_ = make_cpu_pruner(job_, scalars, 1);
}

Findings RootSearch::run(const Batch& batch, std::span<const double> box, std::uint64_t most_boxes,
                         const Control& control) {
  Findings findings{{static_cast<std::size_t>(job_.outputs(Task::isolate))}};
  effort_.most = most_boxes;
  leaves_.boxes.resize(0);
  leaves_.fates.clear();
  std::vector<Boxes> parts(1, {box.size()});
  load_rows(batch, box, parts[0], findings);
  while (!parts.empty()) {
    Boxes open = std::move(parts.back());
    parts.pop_back();
    while (open.size() > 0) {
      while (open.size() > largest_generation(job_.size())) parts.push_back(take_second_part(open));
      next_pruner().advance(open, effort_, leaves_, control.cancel);
      constexpr std::size_t many_leaves = 4096;
      if (leaves_.boxes.size() >= many_leaves) verify(findings);
      if (is_lone_ && control.progress)
        control.progress(std::min(effort_.boxes[0], most_boxes), most_boxes);
    }
  }
  verify(findings);
  verifier_.conclude(batch, box, is_lone_, findings);
  for (const std::uint64_t boxes : effort_.boxes) findings.boxes += std::min(boxes, most_boxes);
  return findings;
}

void RootSearch::load_rows(const Batch& batch, std::span<const double> box, Boxes& open,
                           Findings& findings) {
  const auto is_number = [](double value) { return std::isfinite(value); };
  const bool has_numbers = std::ranges::all_of(job_.params, is_number);
  const std::size_t varying = job_.varying_params.size();
  effort_.params.resize(batch.rows * varying);
  effort_.boxes.assign(batch.rows, 1);
  findings.is_spent.assign(batch.rows, false);
  for (std::uint32_t row = 0; row < batch.rows; ++row) {
    const std::span own(effort_.params.data() + row * varying, varying);
    for (std::size_t p = 0; p < varying; ++p)
      own[p] = backends::value_at(batch, batch.params[job_.varying_params[p]], row);
    const bool is_searchable = has_numbers && std::ranges::all_of(own, is_number);
    if (is_searchable && !job_.has_doubtful_constant) {
      open.add(row, box.data());
    } else {
      findings.undecided[row].add(box);
      findings.is_spent[row] = !is_searchable;
    }
  }
}

Pruner& RootSearch::next_pruner() {
  return scalar_pruner_ && effort_.boxes[0] <= few_boxes ? *scalar_pruner_ : *pruner_;
}

void RootSearch::verify(Findings& findings) {
  const bool in_lanes = uses_lanes_ && !(is_lone_ && leaves_.boxes.size() <= 2 * few_boxes);
  std::unique_ptr<BoxWorker>& worker = in_lanes ? lane_worker_ : scalar_worker_;
  if (!worker) worker = in_lanes ? plan_.lanes.make_worker() : make_scalar_worker(job_);
  verifier_.verify(leaves_, *worker, effort_.params.data(), findings);
}

std::uint64_t default_effort(const SearchJob& job) {
  const double slowness = can_be_recorded(job) ? 1 : 10;
  // Even for the cheapest equations, since each root that they prove must be kept and printed.
  constexpr double most_boxes = 2e6;
  return static_cast<std::uint64_t>(std::min(2e10 / (slowness * job.visit_work), most_boxes)) + 1;
}

}  // namespace manyroots::search
