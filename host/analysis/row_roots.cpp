#include "host/analysis/row_roots.hpp"

#include <algorithm>
#include <manyroots/error.hpp>
#include <random>

#include "host/analysis/multistart.hpp"
#include "host/analysis/root_set.hpp"
#include "host/analysis/search_box.hpp"
#include "host/backends/columns.hpp"
#include "host/backends/gpu/gpu_module.hpp"
#include "host/backends/scalar/extended_system.hpp"
#include "host/solver/shared_plan.hpp"
#include "host/util/pipeline.hpp"

namespace manyroots {
namespace analysis {
namespace {

/// A GPU takes about a second to start, and does the work of a few dozen cores.
bool search_repays_a_gpu(const RowRootsPlan& job, const Batch& sample, std::uint64_t job_rows,
                         const Control& control) {
  constexpr int cores_of_a_gpu = 32;
  constexpr double work_a_second = 7e9;
  if (sample.rows == 0 || job.plan.threads > cores_of_a_gpu || !backends::may_have_gpu())
    return false;
  Plan unused;
  search::SearchPlan on_cpu(job.system.model(), sample, {}, false, unused);
  Batch few = sample;
  few.rows = std::min<std::size_t>(sample.rows, 4);
  const std::uint64_t most = job.request.max_boxes.value_or(search::default_row_effort(on_cpu.job));
  const std::uint64_t boxes = search::RootSearch(on_cpu, 1, 0, false)
                                  .run(few, job.ends, most, {.cancel = control.cancel})
                                  .boxes;
  const double row_work =
      on_cpu.job.visit_work * static_cast<double>(boxes) / static_cast<double>(few.rows);
  return row_work * static_cast<double>(job_rows) > 3 * work_a_second * job.plan.threads;
}

/// Rows [first, first + count) as a batch of their own, whose columns go in `columns`.
Batch rows_of(const Batch& batch, std::size_t first, std::size_t count,
              std::vector<Column>& columns) {
  columns.assign(batch.params.begin(), batch.params.end());
  for (Column& column : columns) {
    if (column.kind != Column::Kind::values) continue;
    column.data += first * column.stride;
    column.count -= first * column.stride;
  }
  return {count, {}, columns, batch.first_row + first};
}

}  // namespace

void pack(const RowRoots& found, util::Bytes& bytes) {
  util::pack_all(bytes, found.first, found.complete, found.x, found.residual, found.stable);
}

RowRoots unpack_row_roots(std::string_view bytes) {
  RowRoots found;
  util::unpack_all(bytes, found.first, found.complete, found.x, found.residual, found.stable);
  return found;
}

RowRootsPlan::RowRootsPlan(System equations, const Batch& sample, std::uint64_t job_rows,
                           RootsRequest asked, const Options& choices, const Control& control)
    : system(std::move(equations)),
      request(std::move(asked)),
      options(multistart_options(choices)) {
  check_roots_request(system, request, options, sample);
  search_axes(system, request.box, sample.rows > 0 ? sample : Batch{}, false);
  ends = search_ends(system, request.box);
  plan.threads = solver::threads_of_rank(options, control.team);
  bool prefers_gpu = options.backend == Backend::automatic && util::leads(control.team) &&
                     search_repays_a_gpu(*this, sample, job_rows, control);
  util::agree(control.team, prefers_gpu);
  if (control.team != nullptr &&
      (prefers_gpu || backends::is_gpu(options.backend) || !options.devices.empty()))
    solver::take_own_gpu(options, *control.team);
  search = std::make_unique<search::SearchPlan>(system.model(), sample, options, prefers_gpu, plan);
  most_boxes = request.max_boxes.value_or(search::default_row_effort(search->job));

  // A row takes more boxes the more unknowns it has, so that fewer rows fill the lanes.
  const auto n = static_cast<double>(system.size());
  plan.piece_rows =
      static_cast<std::size_t>(std::clamp(5e6 / (n * n * search->job.visit_work), 2.0, 1024.0));
  if (search->on_gpu) {
    plan.piece_rows *= 128;
    plan.threads = backends::gpu_threads(options, plan);
  }
  util::agree(control.team, plan.piece_rows);
  // A method that a sample chose would make one row depend on others.
  if (options.method == "auto") options.method = Options().method;
  plan.method = options.method;
  options.backend = options.backend == Backend::reference ? Backend::reference : Backend::cpu;
  options.devices.clear();
  options.threads = 1;
}

RowRootFinder::RowRootFinder(RowRootsPlan& plan, int thread)
    : plan_(plan),
      n_(plan.system.size()),
      search_(*plan.search, 1, thread, false),
      stability_(plan.system.model()),
      solutions_(n_) {}

RowRoots RowRootFinder::find(const Batch& batch, const std::atomic<bool>* cancel) {
  RowRoots found;
  const search::Findings findings =
      search_.run(batch, plan_.ends, plan_.most_boxes, {.cancel = cancel});
  const search::RootFields fields{static_cast<int>(n_)};
  auto undecided = findings.undecided.begin();
  for (std::size_t row = 0, k = 0; row < batch.rows; ++row) {
    roots_.clear();
    for (; k < findings.roots.size() && findings.roots.rows[k] == row; ++k) {
      const double* root = findings.roots[k];
      roots_.push_back({root, root + fields.error(0), root[fields.residual()]});
    }
    const bool is_complete = undecided == findings.undecided.end() || undecided->first != row;
    if (!is_complete)
      add_from_starts(batch, row, (undecided++)->second, findings.is_spent[row], cancel);
    if (roots_.size() > 1 && (n_ > 1 || !is_complete)) {
      std::ranges::stable_sort(roots_, [&](const Root& a, const Root& b) {
        return comes_before({a.x, n_}, {b.x, n_});
      });
    }
    if (plan_.request.stability) stability_.load(batch, row);
    for (const Root& root : roots_) {
      for (std::size_t j = 0; j < n_; ++j) found.x.push_back(root.x[j]);
      found.residual.push_back(root.residual);
      if (plan_.request.stability) found.stable.push_back(stability_.is_stable(root.x) ? 1 : 0);
    }
    found.first.push_back(found.residual.size());
    found.complete.push_back(is_complete ? 1 : 0);
  }
  return found;
}

/// The middle of each region, and where the search did not end, random points of them in turn.
void RowRootFinder::choose_starts(const Batch& batch, std::size_t row,
                                  const search::Regions& regions, bool is_spent) {
  constexpr std::uint64_t usual_starts = 64;
  backends::ExtendedSystem system(plan_.system.model());
  system.load(batch, row);
  std::mt19937_64 random(plan_.request.seed);
  const std::size_t count = regions.all().size();
  starts_.clear();
  for (std::size_t k = 0; k < count + plan_.request.starts.value_or(is_spent ? usual_starts : 0);
       ++k) {
    const search::Regions::Ends& region = regions.all()[k % count];
    for (std::size_t j = 0; j < n_; ++j) {
      starts_.push_back(
          point_of_side(std::max(region[j], static_cast<double>(system.bounds().lower[j])),
                        std::min(region[n_ + j], static_cast<double>(system.bounds().upper[j])),
                        k < count ? 0.5 : 0x1p-53 * static_cast<double>(random() >> 11)));
    }
  }
}

void RowRootFinder::add_from_starts(const Batch& batch, std::size_t row,
                                    const search::Regions& regions, bool is_spent,
                                    const std::atomic<bool>* cancel) {
  choose_starts(batch, row, regions, is_spent);
  const std::size_t count = starts_.size() / n_;
  std::vector<Column> starts;
  for (std::size_t j = 0; j < n_; ++j)
    starts.push_back(Column::of(std::span(starts_).subspan(j), n_));
  std::vector<Column> params(batch.params.begin(), batch.params.end());
  for (const int k : plan_.search->job.varying_params)
    params[k] = Column::constant(batch.value(params[k], row));
  solutions_.resize(count);
  proofs_.resize(count);
  errors_.resize(count * n_);
  Results results = solutions_.results();
  results.proof = proofs_;
  results.error = errors_;
  if (!solver_) solver_.emplace(plan_.system, plan_.options);
  solver_->solve({count, starts, params}, results, {.cancel = cancel});

  const std::size_t most_singular = is_spent ? continuum_samples : count;
  for (std::size_t k = 0, singular = 0; k < count; ++k) {
    const Root root{&solutions_.x[k * n_], &errors_[k * n_], solutions_.residual[k]};
    const search::RootBall ball{root.x, root.error, n_};
    const auto is_same = [&](const Root& other) {
      return ball.overlaps({other.x, other.error, n_});
    };
    if (solutions_.status[k] == Status::converged && ball.meets_box(plan_.ends) &&
        std::ranges::none_of(roots_, is_same) &&
        (proofs_[k] == Proof::unique || ++singular <= most_singular))
      roots_.push_back(root);
  }
}

}  // namespace analysis

RowRoots roots_of_rows(const System& system, const Batch& batch, const RootsRequest& request,
                       const Options& options, const Control& control) {
  analysis::RowRootsPlan job(system, batch, batch.rows, request, options,
                             {.cancel = control.cancel});
  const std::size_t piece = job.plan.piece_rows;
  const std::size_t pieces = (batch.rows + piece - 1) / piece;
  const auto threads = static_cast<int>(std::clamp<std::size_t>(pieces, 1, job.plan.threads));
  std::vector<std::optional<analysis::RowRootFinder>> finders(threads);
  std::vector<std::size_t> firsts(threads);
  RowRoots found;
  const auto take = [&](int thread, std::uint64_t index) {
    firsts[thread] = index * piece;
    return index < pieces;
  };
  const auto produce = [&](int thread, util::Bytes& bytes) {
    const std::size_t first = firsts[thread];
    if (thread == 0 && control.progress) control.progress(first, batch.rows);
    if (!finders[thread]) finders[thread].emplace(job, thread);
    std::vector<Column> columns;
    const Batch rows =
        analysis::rows_of(batch, first, std::min(piece, batch.rows - first), columns);
    analysis::pack(finders[thread]->find(rows, control.cancel), bytes);
  };
  const auto consume = [&](std::string_view bytes) {
    const RowRoots some = analysis::unpack_row_roots(bytes);
    const auto append = [](auto& all, const auto& more) {
      all.insert(all.end(), more.begin(), more.end());
    };
    for (std::size_t row = 1; row < some.first.size(); ++row)
      found.first.push_back(found.residual.size() + some.first[row]);
    append(found.complete, some.complete);
    append(found.x, some.x);
    append(found.residual, some.residual);
    append(found.stable, some.stable);
  };
  util::Pipeline{take, produce, consume}.run(threads, nullptr);
  found.plan = job.plan;
  return found;
}

}  // namespace manyroots
