#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/cli/console.hpp"
#include "host/cli/data_table.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/fit_summary.hpp"
#include "host/cli/groups.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/result_stream.hpp"
#include "host/cli/signals.hpp"
#include "host/cli/solve_job.hpp"
#include "host/cli/values.hpp"
#include "host/solver/shared_plan.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

using io::TableFormat;

class SolveRun {
 public:
  SolveRun(const Arguments& arguments, Console& console)
      : arguments_(arguments),
        console_(console),
        equations_(read_equations(arguments)),
        data_(read_data(equations_, arguments, console)),
        groups_(arguments.group.empty()
                    ? nullptr
                    : std::make_unique<Groups>(equations_, data_, arguments.group)),
        system_(groups_ ? groups_->system() : compile()),
        format_(io::table_format(arguments.output, arguments.json)),
        job_(system_, arguments, console.control(), format_, groups_.get()),
        writer_(format_, job_.output_columns()),
        planned_(plan()),
        workers_(planned_.plan.threads),
        results_(arguments, console, job_, planned_.plan, writer_) {
    if (!arguments.plot.empty() && console.leads()) plot_.emplace(arguments.plot);
  }

  int run() {
    if (!solve_all()) return interrupted_status();
    if (!console_.leads()) return exit_done;
    report();
    const Summary& summary = results_.tally().summary;
    return summary.count(Status::converged) == summary.rows() ? exit_done : exit_unsolved;
  }

 private:
  struct Worker {
    Solver solver;
    Piece piece;
    Groups::Solvers of_groups = {};
  };

  [[nodiscard]] System with_data(const std::vector<DataColumn>& data) const {
    return System::with_data(equations_.text, data, equations_.settings, equations_.origin);
  }

  [[nodiscard]] System compile() const {
    try {
      return with_data(data_);
    } catch (const InputError& error) {
      if (!arguments_.options.fit || arguments_.input.empty()) throw;
      // This throws too, unless the equations would do for a long table.
      const Groups trial(equations_, data_, "");
      throw InputError(fmt::format(
          "{}\nIf the table has a sample a line, add --group COLUMN for a fit of each group. For "
          "one fit, declare its columns with data, and give it as --data.",
          error.what()));
    }
  }

  solver::PlannedSolver plan() {
    for (const std::string& note :
         job_.table() != nullptr ? job_.table()->notes : std::vector<std::string>())
      console_.warn("note", note);
    Piece piece(system_);
    const Batch sample = job_.sample(piece);
    if (!arguments_.plot.empty() && (sample.rows != 1 || groups_))
      throw InputError("a figure shows one fit; give its samples with --data, or as one row");
    if (groups_)
      return groups_->plan(sample, arguments_.options, console_.control().team, job_.shown());
    return solver::plan_together(system_, arguments_.options, sample, job_.likely_rows(),
                                 console_.control().team);
  }

  bool solve_all() {
    const auto take = [&](int thread, std::size_t rows) {
      if (!workers_[thread])
        workers_[thread].emplace(Worker{planned_.solver.worker(), Piece(system_)});
      Piece& piece = workers_[thread]->piece;
      return job_.take(piece, rows) ? &piece : nullptr;
    };
    const auto produce = [&](int thread, util::Bytes& bytes) {
      auto& [solver, piece, of_groups] = *workers_[thread];
      const Batch batch = job_.batch_of(piece);
      const Results results = job_.results_of(piece, batch.rows);
      const Control control{.cancel = console_.control().cancel};
      const Summary summary =
          groups_ ? groups_->solve(of_groups, piece, job_.grid_points(), batch, results, control)
                  : solver.solve(batch, results, control);
      if (plot_ && batch.rows > 0) draw_fit(batch, results);
      if (batch.rows > 0) writer_.append_rows(job_.output_data(piece, batch), batch.rows, bytes);
      return Tally{.rows = batch.rows, .lines = batch.rows, .summary = summary};
    };
    const std::size_t columns = job_.output_columns().size();
    return results_.run({take, produce, [&] { return facts(); }},
                        std::clamp<std::size_t>((1 << 22) / columns, 1, planned_.plan.piece_rows));
  }

  void draw_fit(const Batch& batch, const Results& results) {
    const analysis::FitCurve curve = analysis::fit_curve(
        system_, batch, results.x, data_, [&](const auto& data) { return with_data(data); });
    plot_->draw(fit_figure(curve, system_, results,
                           arguments_.title.empty() ? system_title(arguments_) : arguments_.title));
  }

  [[nodiscard]] Json facts() const {
    Json json = {{"method", planned_.plan.method},
                 {"backend", to_string(planned_.plan.backend)},
                 {"statuses", status_counts(results_.tally().summary, true)}};
    if (arguments_.options.fit) add_fit_facts(json, results_.tally().summary, system_);
    return json;
  }

  void report() {
    const Summary& summary = results_.tally().summary;
    if (arguments_.json && !io::is_standard_output(arguments_.output)) {
      Json json = facts();
      json["seconds"] = console_.seconds();
      write_text("", json_text(json));
    }
    console_.say_plan(util::counted(summary.rows(), arguments_.options.fit ? "fit" : "system"),
                      planned_.plan, arguments_.options);
    for (const std::string& sweep : arguments_.sweeps)
      console_.say("  swept " + describe_sweep(parse_sweep(sweep)));
    arguments_.options.fit ? say_fits(console_, summary, system_)
                           : console_.say_statuses(summary, true);
    if (summary.not_isolated > 0)
      console_.warn(
          "warning",
          fmt::format(
              "the root is not isolated in {}: it is one of a continuum, and depends on the start. "
              "The equations are dependent, so replace one by what fixes the answer, such as a "
              "conserved total.",
              util::counted(summary.not_isolated, "row")));
    results_.report_input();
  }

  const Arguments& arguments_;
  Console& console_;
  Equations equations_;
  std::vector<DataColumn> data_;
  std::unique_ptr<Groups> groups_;
  System system_;
  TableFormat format_;
  SolveJob job_;
  io::TableWriter writer_;
  solver::PlannedSolver planned_;
  std::vector<std::optional<Worker>> workers_;
  ResultStream results_;
  std::optional<FigureFile> plot_;
};

}  // namespace

int solve_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  refuse_other_formats(arguments.output, ".csv, .npy or .json");
  return SolveRun(arguments, console).run();
}

int fit_command(const Arguments& arguments, Console& console) {
  Arguments fit = arguments;
  fit.options.fit = true;
  if (is_figure_path(fit.output) && fit.plot.empty()) fit.plot = std::exchange(fit.output, "");
  if (!fit.group.empty() && fit.input.empty()) fit.input = std::exchange(fit.data, "");
  if (!fit.group.empty() && fit.input.empty())
    throw InputError("--group needs a table with a sample a line; give it with --input");
  return solve_command(fit, console);
}

}  // namespace manyroots::cli
