#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/api/shared_plan.hpp"
#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/signals.hpp"
#include "host/cli/solve_job.hpp"
#include "host/cli/values.hpp"
#include "host/util/cancel.hpp"
#include "host/util/pipeline.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

using io::TableFormat;

/// Writes the pieces of a table as they come, and keeps count.
class ResultFile {
 public:
  ResultFile(const std::string& path, TableFormat format, const io::TableWriter& writer)
      : file_(path), format_(format), writer_(writer) {
    if (format == TableFormat::npy && file_.is_stream())
      throw InputError("a .npy result needs a regular file, since its header is written last");
  }

  /// The rows, then the bad cells as lines, then the length of the rows and the summary.
  static void pack(util::Bytes& rows, const std::vector<std::string>& problems,
                   const Summary& summary) {
    const std::size_t length = rows.size();
    for (const std::string& problem : problems) util::append(rows, problem + "\n");
    util::pack_all(rows, length, summary);
  }

  void add(std::string_view packed) {
    std::size_t length = 0;
    Summary more;
    std::string_view tail = packed.substr(packed.size() - sizeof length - sizeof more);
    packed.remove_suffix(tail.size());
    util::unpack_all(tail, length, more);
    for (std::string_view lines = packed.substr(length);
         !lines.empty() && problems.size() < io::Rows::most_problems;) {
      problems.emplace_back(lines.substr(0, lines.find('\n')));
      lines.remove_prefix(problems.back().size() + 1);
    }
    if (length == 0) return;
    if (summary.rows() == 0) file_.write(writer_.header(0));
    file_.write(packed.substr(0, length).substr(
        format_ == TableFormat::json && summary.rows() == 0 ? 1 : 0));
    summary += more;
  }

  /// Makes what was written a valid table.
  io::OutputFile& close(const Json& facts) {
    if (summary.rows() == 0) file_.write(writer_.header(0));
    if (format_ == TableFormat::npy) file_.rewrite_start(writer_.header(summary.rows()));
    if (format_ == TableFormat::json) file_.write("\n  ]," + json_text(facts).substr(1));
    return file_;
  }

  Summary summary;
  std::vector<std::string> problems;

 private:
  io::OutputFile file_;
  TableFormat format_;
  const io::TableWriter& writer_;
};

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
        workers_(planned_.plan.threads) {
    if (console.leads()) results_.emplace(arguments.output, format_, writer_);
  }

  int run() {
    try {
      solve_all();
    } catch (const Cancelled&) {
      if (!results_ || results_->summary.rows() == 0) throw;
      io::OutputFile& file = results_->close(facts());
      const std::string where =
          file.is_stream()
              ? "were written"
              : fmt::format("are in '{}'", util::printable(file.commit_beside(), 4096));
      console_.warn("manyroots",
                    fmt::format("interrupted; the first {} {}",
                                util::counted(results_->summary.rows(), "row"), where));
      return interrupted_status();
    }
    if (!results_) return exit_done;
    results_->close(facts()).commit();
    report();
    return results_->summary.count(Status::converged) == results_->summary.rows() ? exit_done
                                                                                  : exit_unsolved;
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

  void solve_all() {
    const Control& control = console_.control();
    const std::size_t columns = job_.output_columns().size();
    const std::size_t rows =
        std::clamp<std::size_t>((1 << 22) / columns, 1, planned_.plan.piece_rows);
    std::atomic<std::uint64_t> done = 0;
    const auto take = [&](int thread, std::uint64_t /*index*/) {
      util::throw_if_cancelled(control.cancel);
      if (!workers_[thread])
        workers_[thread].emplace(Worker{planned_.solver.worker(), Piece(system_)});
      return job_.take(workers_[thread]->piece, rows);
    };
    const auto produce = [&](int thread, util::Bytes& bytes) {
      if (thread == 0 && control.progress && !arguments_.output.empty())
        control.progress(done, job_.expected_rows());
      auto& [solver, piece] = *workers_[thread];
      const Batch batch = job_.batch_of(piece);
      const Summary summary =
          solver.solve(batch, job_.results_of(piece, batch.rows), {.cancel = control.cancel});
      if (batch.rows > 0) writer_.append_rows(job_.output_data(piece, batch), batch.rows, bytes);
      ResultFile::pack(bytes, piece.table_rows.problems, summary);
    };
    const auto consume = [&](std::string_view packed) {
      results_->add(packed);
      done = results_->summary.rows();
    };
    const bool is_small = job_.expected_rows() > 0 && job_.expected_rows() <= rows;
    util::Pipeline{take, produce, consume}.run(is_small ? 1 : planned_.plan.threads, control.team);
  }

  [[nodiscard]] Json facts() const {
    return {{"method", planned_.plan.method},
            {"backend", to_string(planned_.plan.backend)},
            {"statuses", status_counts(results_->summary, true)}};
  }

  void report() {
    const Summary& summary = results_->summary;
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
    for (const std::string& problem : results_->problems) console_.warn("bad input", problem);
    const std::size_t listed = results_->problems.size();
    if (listed > 0 && summary.count(Status::bad_input) > listed)
      console_.warn("bad input", "and more; the status column marks them all");
  }

  const Arguments& arguments_;
  Console& console_;
  System system_;
  TableFormat format_;
  SolveJob job_;
  io::TableWriter writer_;
  api::PlannedSolver planned_;
  std::vector<std::optional<Worker>> workers_;
  std::optional<ResultFile> results_;
};

}  // namespace

int solve_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  refuse_other_formats(arguments.output, ".csv, .npy or .json");
  return SolveRun(arguments, console).run();
}

}  // namespace manyroots::cli
