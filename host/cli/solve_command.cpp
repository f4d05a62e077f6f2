#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/api/shared_plan.hpp"
#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/result_stream.hpp"
#include "host/cli/signals.hpp"
#include "host/cli/solve_job.hpp"
#include "host/cli/values.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

using io::TableFormat;

class SolveRun {
 public:
  SolveRun(const Arguments& arguments, Console& console)
      : arguments_(arguments),
        console_(console),
        system_(load_system(arguments, console)),
        format_(io::table_format(arguments.output, arguments.json)),
        job_(system_, arguments, console.control(), format_),
        writer_(format_, job_.output_columns()),
        planned_(plan()),
        workers_(planned_.plan.threads),
        results_(arguments, console, job_, planned_.plan, writer_) {}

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
  };

  api::PlannedSolver plan() {
    for (const std::string& note :
         job_.table() != nullptr ? job_.table()->notes : std::vector<std::string>())
      console_.warn("note", note);
    Piece piece(system_);
    const Batch sample = job_.sample(piece);
    // A pipe that is still open after the first megabyte may be long.
    constexpr std::uint64_t guess_for_a_pipe = 1'000'000;
    return api::plan_together(system_, arguments_.options, sample,
                              job_.expected_rows() > 0 ? job_.expected_rows() : guess_for_a_pipe,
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
      auto& [solver, piece] = *workers_[thread];
      const Batch batch = job_.batch_of(piece);
      const Summary summary = solver.solve(batch, job_.results_of(piece, batch.rows),
                                           {.cancel = console_.control().cancel});
      if (batch.rows > 0) writer_.append_rows(job_.output_data(piece, batch), batch.rows, bytes);
      return Tally{.rows = batch.rows, .lines = batch.rows, .summary = summary};
    };
    const std::size_t columns = job_.output_columns().size();
    return results_.run({take, produce, [&] { return facts(); }},
                        std::clamp<std::size_t>((1 << 22) / columns, 1, planned_.plan.piece_rows));
  }

  [[nodiscard]] Json facts() const {
    return {{"method", planned_.plan.method},
            {"backend", to_string(planned_.plan.backend)},
            {"statuses", status_counts(results_.tally().summary, true)}};
  }

  void report() {
    const Summary& summary = results_.tally().summary;
    if (arguments_.json && !io::is_standard_output(arguments_.output)) {
      Json json = facts();
      json["seconds"] = console_.seconds();
      write_text("", json_text(json));
    }
    console_.say_plan(util::counted(summary.rows(), "system"), planned_.plan, arguments_.options);
    for (const std::string& sweep : arguments_.sweeps)
      console_.say("  swept " + describe_sweep(parse_sweep(sweep)));
    console_.say_statuses(summary, true);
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
  System system_;
  TableFormat format_;
  SolveJob job_;
  io::TableWriter writer_;
  api::PlannedSolver planned_;
  std::vector<std::optional<Worker>> workers_;
  ResultStream results_;
};

}  // namespace

int solve_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  refuse_other_formats(arguments.output, ".csv, .npy or .json");
  return SolveRun(arguments, console).run();
}

}  // namespace manyroots::cli
