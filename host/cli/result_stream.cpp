#include "host/cli/result_stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <manyroots/error.hpp>

#include "host/util/cancel.hpp"
#include "host/util/pipeline.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// A piece goes to rank 0 as its lines, then its bad cells as lines, then this.
struct PieceEnd {
  std::size_t length = 0;
  std::uint64_t input_checksum = 0;
  Tally tally;
  io::EmptyLines empty_lines;
};

std::uint64_t chained(std::uint64_t earlier, std::uint64_t checksum) {
  return io::Checksum::of({reinterpret_cast<const char*>(&checksum), sizeof checksum}, earlier);
}

/// A job that one rank cannot start then leaves nothing behind.
void wait_for_all_ranks(util::Team* team) {
  if (team == nullptr) return;
  util::Bytes nothing;
  if (team->rank() > 0) return team->send(nothing);
  for (int rank = 1; rank < team->size(); ++rank) team->receive(rank, nothing);
}

std::string name_of(const Leftovers& leftovers) {
  return util::printable(leftovers.results().string(), 4096);
}

}  // namespace

ResultStream::ResultStream(const Arguments& arguments, Console& console, const SolveJob& job,
                           const Plan& plan, const io::TableWriter& writer)
    : arguments_(arguments),
      console_(console),
      job_(job),
      plan_(plan),
      writer_(writer),
      format_(io::table_format(arguments.output, arguments.json)) {
  if (!console.leads()) return;
  if (!file_.emplace(arguments.output).is_stream()) {
    identity_ = identify(arguments, job, plan, writer.header(0));
    return;
  }
  if (format_ == io::TableFormat::npy)
    throw InputError("a .npy result needs a regular file, since its header is written last");
  if (arguments.resume)
    throw InputError(
        "--resume needs --output to name a regular file, as in the run it goes on from");
}

bool ResultStream::run(const Steps& steps, std::size_t piece_rows) {
  progress_.piece_rows = piece_rows;
  if (arguments_.resume) {
    resume(steps);
  } else if (file_ && !file_->is_stream() && Leftovers::exist(file_->target())) {
    console_.say(
        "note: an interrupted run has left results for this output; without --resume, "
        "this one starts again");
  }
  wait_for_all_ranks(console_.control().team);
  try {
    stream(steps);
  } catch (const Cancelled&) {
    if (!file_ || tally().rows == 0) throw;
    if (!file_->is_stream()) checkpoint();
    close(steps);
    console_.warn(
        "manyroots",
        fmt::format("interrupted; the first {} {}", util::counted(tally().rows, "row"),
                    leftovers_ ? fmt::format("are in '{}', and --resume goes on from there",
                                             name_of(*leftovers_))
                               : "were written"));
    return false;
  } catch (const std::exception&) {
    if (leftovers_)
      console_.warn("note", fmt::format("the finished rows are in '{}'", name_of(*leftovers_)));
    throw;
  }
  if (!file_) return true;
  close(steps);
  file_->commit();
  leftovers_.reset();
  return true;
}

void ResultStream::resume(const Steps& steps) {
  const Control& control = console_.control();
  const std::string header = writer_.header(0);
  if (file_) leftovers_ = Leftovers::find(file_->target(), identity_);
  if (leftovers_) {
    Leftovers::Checkpoint found = leftovers_->recover(header, control);
    if (found.progress.pieces > 0) progress_ = found.progress;
    problems_ = std::move(found.problems);
    checksum_ = std::move(found.checksum);
  }
  util::agree(control.team, progress_.piece_rows, progress_.pieces);

  // Reading past the finished pieces also shows whether they are still the same.
  std::uint64_t input_checksum = 0;
  for (std::uint64_t count = 0; count < progress_.pieces; ++count) {
    util::throw_if_cancelled(control.cancel);
    const Piece* piece = steps.take(0, progress_.piece_rows);
    if (piece == nullptr) break;
    if (file_) input_checksum = chained(input_checksum, io::Checksum::of(piece->block.bytes));
  }
  if (!leftovers_)
    return console_.say("note: there is nothing to resume, so the job starts at its first row");
  if (input_checksum != progress_.input_checksum) {
    throw InputError(fmt::format(
        "cannot resume from '{}', which is another job's: its table was different. Leave "
        "out --resume to start again",
        name_of(*leftovers_)));
  }
  if (leftovers_->is_damaged())
    console_.warn("note",
                  fmt::format("'{}' is not as it was written, so the rows from there on are "
                              "solved again",
                              name_of(*leftovers_)));
  file_->continue_from(leftovers_->results(), header.size() + progress_.bytes);
  file_->rewrite_start(writer_.header(tally().lines));
  has_header_ = true;
  console_.say(fmt::format("resuming after {}", util::counted(tally().rows, "row")));
}

void ResultStream::stream(const Steps& steps) {
  const Control& control = console_.control();
  const std::size_t rows = progress_.piece_rows;
  const std::uint64_t resumed = tally().rows;
  const std::uint64_t expected = job_.expected_rows();
  std::vector<const Piece*> pieces(plan_.threads);
  std::atomic<std::uint64_t> done = 0;
  const auto take = [&](int thread, std::uint64_t /*index*/) {
    util::throw_if_cancelled(control.cancel);
    return (pieces[thread] = steps.take(thread, rows)) != nullptr;
  };
  const auto produce = [&](int thread, util::Bytes& bytes) {
    if (thread == 0 && control.progress && !arguments_.output.empty())
      control.progress(done, expected - std::min(expected, resumed));
    const Piece& piece = *pieces[thread];
    PieceEnd end;
    // Parsing changes the block.
    end.input_checksum = io::Checksum::of(piece.block.bytes);
    end.tally = steps.produce(thread, bytes);
    end.length = bytes.size();
    end.empty_lines = piece.table_rows.empty_lines;
    for (const std::string& problem : piece.table_rows.problems)
      util::append(bytes, problem + "\n");
    util::pack(bytes, end);
  };
  const auto consume = [&](std::string_view packed) {
    add(packed);
    done = tally().rows - resumed;
    if (!file_->is_stream()) checkpoint_if_due();
  };
  began_ = last_checkpoint_ = console_.seconds();
  const bool is_small = expected > 0 && expected <= rows;
  util::Pipeline{take, produce, consume}.run(is_small ? 1 : plan_.threads, control.team);
}

void ResultStream::add(std::string_view packed) {
  PieceEnd end;
  std::string_view tail = packed.substr(packed.size() - sizeof end);
  packed.remove_suffix(tail.size());
  util::unpack(tail, end);
  std::string_view lines = packed.substr(0, end.length);
  if (!lines.empty()) {
    if (!std::exchange(has_header_, true)) file_->write(writer_.header(0));
    if (format_ == io::TableFormat::json && progress_.bytes == 0) lines.remove_prefix(1);
    if (!file_->is_stream()) checksum_.add(lines);
    file_->write(lines);
  }
  for (std::string_view rest = packed.substr(end.length);
       !rest.empty() && problems_.size() < io::Rows::most_problems;) {
    problems_.emplace_back(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(problems_.back().size() + 1);
  }
  ++progress_.pieces;
  progress_.input_checksum = chained(progress_.input_checksum, end.input_checksum);
  progress_.bytes += lines.size();
  progress_.tally += end.tally;
  progress_.empty_lines.add(end.empty_lines, end.tally.rows > 0);
}

/// A short job leaves nothing when it is killed, and a long one keeps a short record.
void ResultStream::checkpoint_if_due() {
  const double now = console_.seconds();
  if (now - last_checkpoint_ < std::clamp((now - began_) / 100, 0.25, 10.0)) return;
  try {
    checkpoint();
  } catch (const std::runtime_error& error) {
    // The results may still have room and a valid name.
    console_.warn("note", fmt::format("the job goes on, but keeps nothing more for --resume: {}",
                                      error.what()));
    last_checkpoint_ = std::numeric_limits<double>::infinity();
  }
}

void ResultStream::checkpoint() {
  if (!std::exchange(has_header_, true)) file_->write(writer_.header(0));
  if (format_ == io::TableFormat::npy) file_->rewrite_start(writer_.header(tally().lines));
  progress_.output_checksum = checksum_.value();
  if (leftovers_) {
    leftovers_->record(progress_, problems_);
  } else {
    // The record comes first, so that a kill leaves no results that cannot be resumed.
    std::unique_ptr<Leftovers> made = Leftovers::create(file_->target(), identity_);
    made->record(progress_, problems_);
    file_->keep_as(made->results());
    leftovers_ = std::move(made);
  }
  last_checkpoint_ = console_.seconds();
}

/// Makes what was written a valid table.
void ResultStream::close(const Steps& steps) {
  if (!std::exchange(has_header_, true)) file_->write(writer_.header(0));
  if (format_ == io::TableFormat::npy) file_->rewrite_start(writer_.header(tally().lines));
  if (format_ == io::TableFormat::json) file_->write("\n  ]," + json_text(steps.facts()).substr(1));
}

void ResultStream::report_input() const {
  if (const auto note = progress_.empty_lines.note()) console_.warn("note", *note);
  for (const std::string& problem : problems_)
    console_.warn(arguments_.options.fit ? "missing" : "bad input", problem);
  if (!problems_.empty() && tally().summary.count(Status::bad_input) > problems_.size())
    console_.warn("bad input", "and more; the status column marks them all");
}

}  // namespace manyroots::cli
