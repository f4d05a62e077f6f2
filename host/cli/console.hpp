#pragma once

#include <chrono>
#include <manyroots/solver.hpp>
#include <string>
#include <string_view>

namespace manyroots::cli {

/// What goes to standard error. In a team only rank 0 speaks.
class Console {
 public:
  Console(bool quiet, const std::atomic<bool>& cancel, util::Team* team);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_progress(); }

  /// Draws a progress bar on a terminal.
  [[nodiscard]] const Control& control() const { return control_; }
  [[nodiscard]] bool leads() const;
  [[nodiscard]] double seconds() const;

  /// A line of the summary, which --quiet drops.
  void say(std::string_view line);
  /// What the user must not miss.
  void warn(std::string_view kind, std::string_view line);
  void clear_progress();

  /// "4 rows in 2 ms with cm6 on cpu (AVX2), 2 threads", and the plan's advice.
  void say_plan(std::string_view what, const Plan& plan, const Options& options);
  /// A line for each status that occurred, with its remedy.
  void say_statuses(const Summary& summary, bool with_remedies);

 private:
  void show_progress(std::uint64_t done, std::uint64_t total);

  bool quiet_;
  Control control_;
  std::chrono::steady_clock::time_point begin_ = std::chrono::steady_clock::now();
  double next_drawing_ = 0.3;
  bool showing_ = false;
};

/// "12.3 ms"
std::string duration_text(double seconds);
/// "12.3%", and never "0.0%" or "100.0%" unless that is exact.
std::string percent_text(std::uint64_t part, std::uint64_t whole);

}  // namespace manyroots::cli
