#include "host/cli/row_roots_command.hpp"

#include <fmt/format.h>

#include <cstring>
#include <manyroots/error.hpp>

#include "host/analysis/row_roots.hpp"
#include "host/analysis/sides.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/result_stream.hpp"
#include "host/cli/root_pictures.hpp"
#include "host/cli/signals.hpp"
#include "host/util/pipeline.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// The places in Tally::counts. The last stands for that many roots or more.
enum RootCount : std::size_t { all_roots, incomplete_rows, rows_without_root, rows_with_most = 7 };

Tally tally_of(const RowRoots& found) {
  Tally tally{.rows = found.complete.size()};
  tally.counts[all_roots] = found.residual.size();
  for (std::size_t row = 0; row < tally.rows; ++row) {
    tally.lines += std::max<std::size_t>(found.count(row), 1);
    ++tally.counts.at(
        found.complete[row] != 0
            ? std::min<std::size_t>(rows_without_root + found.count(row), rows_with_most)
            : std::size_t{incomplete_rows});
  }
  return tally;
}

/// The lines of some rows: one for each root, and one for a row that has none.
class RootLines {
 public:
  static std::vector<io::OutputColumn> columns(const SolveJob& job, bool stability) {
    constexpr auto truth = io::OutputColumn::Content::truth;
    std::vector<io::OutputColumn> columns = job.key_columns();
    columns.push_back({"count", {'i', 4}});
    columns.push_back({"complete", {'b', 1}, truth});
    for (const std::string& name : job.system().unknowns()) columns.push_back({name});
    columns.push_back({"residual"});
    if (stability) columns.push_back({"stable", {'b', 1}, truth});
    return columns;
  }

  /// Valid until the next call.
  std::vector<io::ColumnData> lay_out(const RowRoots& found, std::size_t n, bool stability,
                                      std::span<const io::OutputColumn> key_columns,
                                      std::span<const io::ColumnData> keys) {
    lines_.clear();
    values_.clear();
    for (std::size_t row = 0; row < found.complete.size(); ++row) {
      const auto count = static_cast<std::int32_t>(found.count(row));
      if (count == 0) {
        lines_.push_back({row, 0, found.complete[row], 0});
        values_.insert(values_.end(), n + 1, std::numeric_limits<double>::quiet_NaN());
      }
      for (std::size_t k = found.first[row]; k < found.first[row + 1]; ++k) {
        lines_.push_back(
            {row, count, found.complete[row], stability ? found.stable[k] : std::uint8_t{0}});
        for (std::size_t j = 0; j < n; ++j) values_.push_back(found.x[k * n + j]);
        values_.push_back(found.residual[k]);
      }
    }
    std::vector<io::ColumnData> data;
    keys_.resize(keys.size());
    for (std::size_t k = 0; k < keys.size(); ++k)
      data.push_back(repeat(key_columns[k], keys[k], keys_[k]));
    const auto of_lines = [](const auto& member) {
      return io::ColumnData{reinterpret_cast<const char*>(&member), sizeof(Line)};
    };
    data.push_back(of_lines(lines_[0].count));
    data.push_back(of_lines(lines_[0].complete));
    for (std::size_t j = 0; j <= n; ++j) data.push_back(io::ColumnData::of(&values_[j], n + 1));
    if (stability) data.push_back(of_lines(lines_[0].stable));
    return data;
  }

 private:
  struct Line {
    std::size_t row;
    std::int32_t count;
    std::uint8_t complete;
    std::uint8_t stable;
  };

  io::ColumnData repeat(const io::OutputColumn& column, const io::ColumnData& of_rows,
                        std::vector<char>& cells) const {
    const std::size_t size = column.content == io::OutputColumn::Content::text
                                 ? sizeof(std::string_view)
                                 : column.type.size;
    cells.resize(lines_.size() * size + 1);
    for (std::size_t k = 0; k < lines_.size(); ++k)
      std::memcpy(&cells[k * size], of_rows.at(lines_[k].row), size);
    return {cells.data(), size};
  }

  std::vector<Line> lines_;
  /// The unknowns and the residual of each line.
  std::vector<double> values_;
  std::vector<std::vector<char>> keys_;
};

class RowRootsRun {
 public:
  RowRootsRun(const Arguments& arguments, const RootsRequest& request, Console& console)
      : arguments_(arguments),
        console_(console),
        system_(load_system(arguments, console)),
        sweeps_(swept_params()),
        format_(io::table_format(arguments.output, arguments.json)),
        job_(system_, arguments, console.control(), format_),
        planned_(plan(request)),
        workers_(planned_.plan.threads) {}

  int run() {
    if (!(is_figure_path(arguments_.output) ? draw() : write())) return interrupted_status();
    if (!console_.leads()) return exit_done;
    report();
    return tally_.counts[all_roots] > 0 ? exit_done : exit_unsolved;
  }

 private:
  struct Worker {
    analysis::RowRootFinder finder;
    Piece piece;
    RootLines lines = {};

    Worker(analysis::RowRootsPlan& plan, int thread) : finder(plan, thread), piece(plan.system) {}
  };

  [[nodiscard]] std::vector<Sweep> swept_params() const {
    std::vector<Sweep> sweeps;
    for (const std::string& text : arguments_.sweeps) {
      const Side side = sweeps.emplace_back(parse_sweep(text)).side;
      if (!analysis::find_axes(system_, side)[0].is_param)
        throw InputError(
            fmt::format("'{}' is an unknown, and roots sweeps only params; give its "
                        "range with --box",
                        util::printable(side.name)));
    }
    return sweeps;
  }

  analysis::RowRootsPlan plan(const RootsRequest& request) {
    for (const std::string& note :
         job_.table() != nullptr ? job_.table()->notes : std::vector<std::string>())
      console_.warn("note", note);
    Piece piece(system_);
    const Batch sample = job_.sample(piece);
    return {system_, sample, job_.likely_rows(), request, arguments_.options, console_.control()};
  }

  const Piece* take(int thread, std::size_t rows) {
    if (!workers_[thread]) workers_[thread].emplace(planned_, thread);
    Piece& piece = workers_[thread]->piece;
    return job_.take(piece, rows) ? &piece : nullptr;
  }

  RowRoots find(int thread, const Batch& batch) {
    return workers_[thread]->finder.find(batch, console_.control().cancel);
  }

  bool write() {
    const bool stability = planned_.request.stability;
    const std::vector<io::OutputColumn> columns = RootLines::columns(job_, stability);
    const io::TableWriter writer(format_, columns);
    ResultStream results(arguments_, console_, job_, planned_.plan, writer);
    const auto produce = [&](int thread, util::Bytes& bytes) {
      Worker& worker = *workers_[thread];
      const Batch batch = job_.batch_of(worker.piece);
      if (batch.rows == 0) return Tally{};
      const RowRoots found = find(thread, batch);
      const Tally tally = tally_of(found);
      writer.append_rows(worker.lines.lay_out(found, system_.size(), stability, columns,
                                              job_.key_data(worker.piece, batch)),
                         tally.lines, bytes);
      return tally;
    };
    const bool finished =
        results.run({[&](int thread, std::size_t rows) { return take(thread, rows); }, produce,
                     [&] { return facts(results.tally()); }},
                    planned_.plan.piece_rows);
    tally_ = results.tally();
    if (finished && console_.leads()) results.report_input();
    return finished;
  }

  bool draw() {
    const Control& control = console_.control();
    const std::unique_ptr<RootPicture> picture =
        make_root_picture(system_, sweeps_, planned_.request.stability);
    std::optional<FigureFile> file;
    if (console_.leads()) file.emplace(arguments_.output);
    std::atomic<std::uint64_t> done = 0;
    const auto produce = [&](int thread, util::Bytes& bytes) {
      if (thread == 0 && control.progress) control.progress(done, job_.expected_rows());
      analysis::pack(find(thread, job_.batch_of(workers_[thread]->piece)), bytes);
    };
    const auto consume = [&](std::string_view bytes) {
      const RowRoots found = analysis::unpack_row_roots(bytes);
      picture->add(found, tally_.rows);
      tally_ += tally_of(found);
      done = tally_.rows;
    };
    const auto take_piece = [&](int thread, std::uint64_t /*index*/) {
      return take(thread, planned_.plan.piece_rows) != nullptr;
    };
    util::Pipeline{take_piece, produce, consume}.run(planned_.plan.threads, control.team);
    if (!file) return true;
    const std::uint64_t undecided = tally_.counts[incomplete_rows];
    picture->draw(
        *file, arguments_.title.empty() ? "Roots: " + system_title(arguments_) : arguments_.title,
        fmt::format("{}; {}", util::counted(tally_.rows, "row"),
                    undecided == 0
                        ? "it is proved that no root is missing"
                        : util::counted(undecided, "undecided row") + " may have more roots"));
    return true;
  }

  [[nodiscard]] Json facts(const Tally& tally) const {
    return {{"method", planned_.plan.method},
            {"backend", to_string(planned_.plan.backend)},
            {"roots", tally.counts[all_roots]},
            {"complete", tally.counts[incomplete_rows] == 0},
            {"undecided_rows", tally.counts[incomplete_rows]}};
  }

  void report() {
    if (arguments_.json && !io::is_standard_output(arguments_.output)) {
      Json json = facts(tally_);
      json["seconds"] = console_.seconds();
      write_text("", json_text(json));
    }
    console_.say_plan(fmt::format("{} of {}", util::counted(tally_.counts[all_roots], "root"),
                                  util::counted(tally_.rows, "system")),
                      planned_.plan, arguments_.options);
    for (const Sweep& sweep : sweeps_) console_.say("  swept " + describe_sweep(sweep));
    for (std::size_t place = rows_without_root; place <= rows_with_most; ++place) {
      const std::uint64_t rows = tally_.counts.at(place);
      const std::string roots = util::counted(place - rows_without_root, "root");
      if (rows > 0)
        console_.say(fmt::format("  {} with {}{}", util::counted(rows, "row"),
                                 place == rows_without_root ? "no root" : roots,
                                 place == rows_with_most ? " or more" : ""));
    }
    if (const std::uint64_t undecided = tally_.counts[incomplete_rows]) {
      console_.say(
          fmt::format("Not complete: {} may have more roots than were found. Run one alone to see "
                      "where and why; "
                      "if its effort ran out, raise --max-boxes from {}.",
                      util::counted(undecided, "row"), planned_.most_boxes));
    } else {
      console_.say("Complete: it is proved that no row has any other root in the box.");
    }
  }

  const Arguments& arguments_;
  Console& console_;
  System system_;
  std::vector<Sweep> sweeps_;
  io::TableFormat format_;
  SolveJob job_;
  analysis::RowRootsPlan planned_;
  std::vector<std::optional<Worker>> workers_;
  Tally tally_;
};

}  // namespace

int row_roots_command(const Arguments& arguments, const RootsRequest& request, Console& console) {
  if (!is_figure_path(arguments.output)) {
    refuse_other_formats(arguments.output, ".csv, .npy or .json");
  } else if (!arguments.input.empty() || arguments.sweeps.empty() || arguments.sweeps.size() > 2) {
    throw InputError(
        "a figure needs one or two --sweep and no --input; else this command writes "
        ".csv, .npy or .json");
  } else if (arguments.resume) {
    throw InputError("--resume goes on with a table, not with a figure");
  }
  return RowRootsRun(arguments, request, console).run();
}

}  // namespace manyroots::cli
