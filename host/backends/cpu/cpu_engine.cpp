#include "host/backends/cpu/cpu_engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <optional>

#include "host/backends/cpu/tile_runner.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/scalar/large_engine.hpp"
#include "host/backends/scalar/turn_sample.hpp"
#include "host/backends/solutions.hpp"

namespace manyroots::cpu {
namespace {

using backends::Engine;
using backends::is_given;
using backends::Job;
using backends::varies;

bool has_form(const Batch& batch, const BatchForm& form) {
  for (std::size_t i = 0; i < form.start_is_given.size(); ++i) {
    if (form.start_is_given[i] != is_given(batch.starts, i)) return false;
  }
  for (std::size_t k = 0; k < form.param_varies.size(); ++k) {
    if (form.param_varies[k] != varies(batch.params, k) ||
        form.param_is_given[k] != is_given(batch.params, k))
      return false;
  }
  return true;
}

/// The code for each form of batch that a job's engines have met.
class CodeLibrary {
 public:
  CodeLibrary(Job job, Isa isa, LinearAlgebra algebra)
      : job_(std::move(job)), isa_(isa), algebra_(algebra) {}

  std::shared_ptr<TileCode> code_for(const Batch& batch) {
    const std::lock_guard lock(mutex_);
    for (const auto& code : codes_) {
      if (has_form(batch, code->form())) return code;
    }
    return codes_.emplace_back(
        std::make_shared<TileCode>(job_, BatchForm::of(*job_.model, batch), isa_, algebra_));
  }

  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] Isa isa() const { return isa_; }

 private:
  Job job_;
  Isa isa_;
  LinearAlgebra algebra_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<TileCode>> codes_;
};

/// Solves a few groups of rows from all over the batch, to see which way the selections go.
template <class Real>
TileCode::Profile take_profile(const std::shared_ptr<TileCode>& code, const model::Model& model,
                               const Batch& batch, std::size_t groups) {
  TileCode::Profile profile;
  TileRunner<Real> runner(code, model);
  runner.observe(profile);
  const std::size_t rows = code->group_rows();
  backends::Solutions unread(model.size(), rows);
  for (std::size_t k = 0; k < groups; ++k) {
    const std::size_t first = rows * backends::sample_place(k, batch.rows / rows);
    runner.run(batch, {first, first + rows}, unread.row_results());
  }
  return profile;
}

template <class Real>
class TileEngine final : public Engine {
 public:
  TileEngine(std::shared_ptr<CodeLibrary> library, Compilation compilation, std::uint64_t job_rows)
      : library_(std::move(library)), compilation_(compilation), job_rows_(job_rows) {}

  void run(const Batch& batch, backends::RowRange rows,
           const backends::RowResults& results) override {
    if (!runner_ || !has_form(batch, runner_->code()->form())) {
      runner_.emplace(library_->code_for(batch), *library_->job().model);
    }
    rows_seen_ += rows.size();
    if (compilation_ != Compilation::never) compile_for(batch);
    runner_->run(batch, rows, results);
  }

  [[nodiscard]] std::unique_ptr<Engine> clone() const override {
    return std::make_unique<TileEngine>(library_, compilation_, job_rows_);
  }

  [[nodiscard]] std::size_t piece_rows() const override {
    const model::Model& model = *library_->job().model;
    // Shorter pieces let the threads share a few hundred dear rows.
    if (model.sparsity)
      return 32 *
             std::clamp<std::size_t>(std::size_t(1e6 / backends::iteration_work(model, 0)), 1, 6);
    const std::size_t work =
        model.nodes.size() + static_cast<std::size_t>(model.band.entries()) * model.band.width();
    // A multiple of every group's lanes.
    constexpr std::size_t step = 192;
    return step * std::clamp<std::size_t>(20'000 / work, 1, 64);
  }

  [[nodiscard]] std::string description() const override {
    return fmt::format("cpu ({})", isa_name(library_->isa()));
  }

  [[nodiscard]] CodeKind code_kind() const {
    if (!runner_ || !has_entry(runner_->compiled())) return CodeKind::interpreted;
    return has_entry(runner_->speculative()) ? CodeKind::speculative : CodeKind::compiled;
  }

 private:
  static bool has_entry(const TileCode::Compiled* code) {
    return code != nullptr && std::ranges::any_of(*code, &MachineCode::entry);
  }

  void compile_for(const Batch& batch) {
    const std::size_t group_rows = runner_->code()->group_rows();
    // Assembling a program takes about as long as interpreting it for two groups.
    if (compilation_ == Compilation::always || std::max(batch.rows, rows_seen_) > 2 * group_rows)
      runner_->compile();
    const std::size_t profiled = std::min<std::uint64_t>(
        std::max<std::uint64_t>(batch.rows, job_rows_) / group_rows / 32, 32);
    if (profiled < 8 || library_->job().stage || batch.rows < 2 * group_rows ||
        runner_->speculative() != nullptr)
      return;
    runner_->speculate([&] {
      return take_profile<Real>(runner_->code(), *library_->job().model, batch, profiled);
    });
  }

  std::shared_ptr<CodeLibrary> library_;
  Compilation compilation_;
  std::uint64_t job_rows_;
  std::size_t rows_seen_ = 0;
  std::optional<TileRunner<Real>> runner_;
};

}  // namespace

std::unique_ptr<Engine> make_cpu_engine(const Job& job, Isa isa, Compilation compilation,
                                        std::uint64_t job_rows) {
  const auto algebra = choose_linear_algebra(job);
  if (!algebra || job.one_at_a_time) return backends::make_large_engine(job);
  auto library = std::make_shared<CodeLibrary>(job, isa, *algebra);
  if (job.precision == Precision::float32)
    return std::make_unique<TileEngine<float>>(std::move(library), compilation, job_rows);
  return std::make_unique<TileEngine<double>>(std::move(library), compilation, job_rows);
}

CodeKind code_kind(const Engine& engine) {
  if (const auto* tiles = dynamic_cast<const TileEngine<double>*>(&engine))
    return tiles->code_kind();
  if (const auto* tiles = dynamic_cast<const TileEngine<float>*>(&engine))
    return tiles->code_kind();
  return CodeKind::interpreted;
}

}  // namespace manyroots::cpu
