#include "host/cli/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "host/util/team.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {

Console::Console(bool quiet, const std::atomic<bool>& cancel, util::Team* team)
    : quiet_(quiet), control_{.cancel = &cancel, .team = team} {
  if (!quiet && leads() && isatty(STDERR_FILENO) != 0) {
    control_.progress = [this](std::uint64_t done, std::uint64_t total) {
      show_progress(done, total);
    };
  }
}

bool Console::leads() const { return util::leads(control_.team); }

double Console::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin_).count();
}

void Console::show_progress(std::uint64_t done, std::uint64_t total) {
  const double now = seconds();
  if (now < next_drawing_) return;
  next_drawing_ = now + 0.1;
  showing_ = true;
  constexpr int width = 30;
  std::string line = util::with_commas(done);
  if (total >= done && total > 0) {
    const double share = static_cast<double>(done) / static_cast<double>(total);
    line = fmt::format("[{:<{}}] {:3.0f}%  {}",
                       std::string(static_cast<std::size_t>(share * width), '#'), width,
                       100 * share, line);
    if (done > 0) line += fmt::format("  {:.0f} s left", now / share - now);
  }
  std::fputs(fmt::format("\r{}\x1B[K", line).c_str(), stderr);
}

void Console::clear_progress() {
  if (showing_) std::fputs("\r\x1B[K", stderr);
  showing_ = false;
}

void Console::say(std::string_view line) {
  clear_progress();
  if (!quiet_ && leads()) std::fputs(fmt::format("{}\n", line).c_str(), stderr);
}

void Console::warn(std::string_view kind, std::string_view line) {
  clear_progress();
  if (leads()) std::fputs(fmt::format("{}: {}\n", kind, line).c_str(), stderr);
}

void Console::say_plan(std::string_view what, const Plan& plan, const Options& options) {
  const std::string ranks =
      control_.team != nullptr
          ? fmt::format(" on each of {}", util::counted(control_.team->size(), "rank"))
          : "";
  say(fmt::format("{} in {} with {}{} on {}, {}{}", what, duration_text(seconds()), plan.method,
                  options.method == "auto" && !options.fit ? " (picked by auto)" : "",
                  plan.description, util::counted(plan.threads, "thread"), ranks));
  if (!plan.advice.empty()) say("note: " + plan.advice);
}

void Console::say_statuses(const Summary& summary, bool with_remedies) {
  const std::size_t width = util::with_commas(summary.rows()).size();
  // Nothing helps a row that has no root.
  const bool may_be_helped =
      summary.count(Status::converged) + summary.count(Status::bad_input) + summary.no_root <
      summary.rows();
  for (int code = 0; code < status_count; ++code) {
    const auto status = static_cast<Status>(code);
    if (summary.count(status) == 0) continue;
    const std::string advice = with_remedies && status != Status::converged &&
                                       (may_be_helped || status == Status::bad_input)
                                   ? fmt::format(": {}", remedy(status))
                                   : "";
    say(fmt::format("  {:>{}} {}{}", util::with_commas(summary.count(status)), width,
                    to_string(status), advice));
  }
  if (summary.no_root > 0)
    say(fmt::format("  {:>{}} of the unsolved {} no root within the bounds, by proof",
                    util::with_commas(summary.no_root), width,
                    summary.no_root == 1 ? "has" : "have"));
}

std::string duration_text(double seconds) {
  if (seconds >= 100) return fmt::format("{:.0f} s", seconds);
  if (seconds >= 0.9995) return fmt::format("{:.3g} s", seconds);
  if (seconds >= 0.9995e-3) return fmt::format("{:.3g} ms", seconds * 1e3);
  return seconds >= 0.9995e-6 ? fmt::format("{:.3g} µs", seconds * 1e6)
                              : fmt::format("{:.3g} ns", seconds * 1e9);
}

std::string percent_text(std::uint64_t part, std::uint64_t whole) {
  const double percent =
      100 * static_cast<double>(part) / static_cast<double>(std::max<std::uint64_t>(whole, 1));
  if (part > 0 && percent < 0.05) return "<0.1%";
  return part < whole && percent >= 99.95 ? ">99.9%" : fmt::format("{:.1f}%", percent);
}

}  // namespace manyroots::cli
