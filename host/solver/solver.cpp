#include <fmt/format.h>

#include <algorithm>
#include <manyroots/error.hpp>
#include <manyroots/solver.hpp>

#include "host/solver/batch.hpp"
#include "host/solver/choose.hpp"
#include "host/solver/gpu_batch.hpp"
#include "host/solver/pieces.hpp"
#include "host/solver/worker.hpp"
#include "host/util/cancel.hpp"
#include "host/util/thread_pool.hpp"

namespace manyroots {

class Solver::Implementation {
 public:
  Implementation(System equations, Options choices)
      : system(std::move(equations)),
        options(std::move(choices)),
        job_(backends::make_job(options.fit ? system.any_model() : system.model(), options)) {}
  Implementation(System equations, Options choices, backends::Job job)
      : system(std::move(equations)), options(std::move(choices)), job_(std::move(job)) {}

  const Plan& plan(const Batch& sample, std::uint64_t job_rows) {
    if (engine_ && !has_outgrown_plan(job_rows)) return plan_;
    solver::check_batch(*job_.model, sample);
    make_plan(sample, job_rows, options);
    return plan_;
  }

  [[nodiscard]] std::unique_ptr<Implementation> worker() const {
    if (!engine_) throw InputError("Solver::worker() needs a call of plan() first");
    auto copy = std::make_unique<Implementation>(system, options, job_);
    copy->plan_ = plan_;
    copy->plan_.threads = 1;
    copy->engine_ = engine_;
    return copy;
  }

  Summary solve(const Batch& batch, const Results& results, const Control& control) {
    solver::check_batch(*job_.model, batch);
    solver::check_results(*job_.model, batch.rows, results);
    plan(batch, batch.rows);
    return run(batch, results, std::nullopt, control);
  }

  Summary solve_on_gpu(const Batch& batch, const Results& results, GpuStream where,
                       const Control& control) {
    solver::check_batch(*job_.model, batch);
    solver::check_results(*job_.model, batch.rows, results);
    if (options.fit) throw InputError("a fit needs its arrays in the host's memory");
    solver::receive_gpu_batch(*job_.model, batch, results, options, where);
    if (!engine_) {
      Options on_gpu = options;
      if (on_gpu.backend == Backend::automatic) on_gpu.backend = Backend::cuda;
      if (on_gpu.devices.empty()) on_gpu.devices = {where.device};
      const solver::HostSample sample(batch, where, options.method == "auto" ? 64 : 0);
      make_plan(sample.batch(), batch.rows, on_gpu);
    }
    if (engine_->as_gpu() == nullptr || !engine_->as_gpu()->uses(where.device)) {
      throw InputError(fmt::format("the arrays are on GPU {}, but this solver runs on {}",
                                   where.device, plan_.description));
    }
    return run(batch, results, where.device, control);
  }

  System system;
  Options options;

 private:
  void make_plan(const Batch& sample, std::uint64_t job_rows, const Options& choices) {
    if (!engine_) plan_.threads = choices.threads > 0 ? choices.threads : util::usable_cores();
    const bool picks_method = choices.method == "auto" && !choices.fit;
    if (picks_method) job_.method = solver::choose_method(job_, sample, job_rows);
    plan_.method = choices.fit ? "levenberg-marquardt" : method_names()[job_.method];
    job_.one_at_a_time = solver::is_better_without_lanes(job_, choices, job_rows);
    workers_.clear();
    engine_ = solver::choose_engine(job_, choices, job_rows, plan_);
    if (!picks_method && !choices.fit) solver::suggest_method(job_, sample, job_rows, plan_);
    plan_.description = engine_->description();
    plan_.piece_rows = engine_->piece_rows();
  }

  Summary run(const Batch& batch, const Results& results, std::optional<int> device,
              const Control& control) {
    const solver::Pieces pieces(batch.rows, plan_);
    const std::size_t threads = std::min<std::size_t>(plan_.threads, pieces.size());
    while (workers_.size() < threads)
      workers_.push_back(std::make_unique<solver::Worker>(job_, plan_.backend, engine_->clone()));
    for (const auto& worker : workers_) worker->summary = {};
    if (batch.rows == 0) return {};

    std::atomic<std::size_t> next = 0;
    std::atomic<std::uint64_t> done = 0;
    pool_.run(static_cast<int>(threads), [&](int index) {
      const auto look_up = [&] {
        util::throw_if_cancelled(control.cancel);
        // The caller gets the other thread's exception, since that came first.
        if (pool_.failed()) throw Cancelled();
        if (index == 0 && control.progress) control.progress(done, batch.rows);
      };
      const std::function<void()> pause = std::cref(look_up);
      for (std::size_t k = next++; k < pieces.size(); k = next++) {
        look_up();
        const backends::RowRange rows = pieces[k];
        workers_[index]->run(batch, rows, results, device, pause);
        done += rows.size();
      }
    });
    if (control.progress) control.progress(batch.rows, batch.rows);
    Summary summary;
    for (const auto& worker : workers_) summary += worker->summary;
    return summary;
  }

  /// A solver that was tried on a row or two must not stay slow for the batch that follows.
  [[nodiscard]] bool has_outgrown_plan(std::uint64_t job_rows) const {
    return job_.one_at_a_time && !solver::is_better_without_lanes(job_, options, job_rows);
  }

  backends::Job job_;
  Plan plan_;
  /// It is cloned, and never run.
  std::shared_ptr<backends::Engine> engine_;
  std::vector<std::unique_ptr<solver::Worker>> workers_;
  util::ThreadPool pool_;
};

Solver::Solver(System system, Options options)
    : Solver(std::make_unique<Implementation>(std::move(system), std::move(options))) {}
Solver::Solver(std::unique_ptr<Implementation> implementation)
    : implementation_(std::move(implementation)) {}
Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

const Plan& Solver::plan(const Batch& sample, std::uint64_t job_rows) {
  return implementation_->plan(sample, job_rows);
}

Summary Solver::solve(const Batch& batch, const Results& results, const Control& control) {
  return implementation_->solve(batch, results, control);
}

Summary Solver::solve_on_gpu(const Batch& batch, const Results& results, GpuStream where,
                             const Control& control) {
  return implementation_->solve_on_gpu(batch, results, where, control);
}

Solver Solver::worker() const { return Solver(implementation_->worker()); }
const System& Solver::system() const { return implementation_->system; }
const Options& Solver::options() const { return implementation_->options; }

}  // namespace manyroots
