#pragma once

#include <cstdint>
#include <manyroots/box.hpp>
#include <manyroots/efficiency.hpp>
#include <manyroots/options.hpp>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace manyroots::cli {

class Console;
struct Arguments;

/// Returns the exit status.
using Command = int (*)(const Arguments&, Console&);

/// The command line. Each command reads only what it offers.
struct Arguments {
  Command command = nullptr;
  /// Whether the ranks of an MPI job share the command's work.
  bool is_shared = false;
  /// The command's name under "command", and each option that was given, with its values.
  std::map<std::string, std::string> given;

  std::string file;
  std::vector<std::string> statements;
  std::vector<std::string> settings;
  std::string data;
  Options options;
  std::string output;
  bool json = false;
  bool quiet = false;

  std::string input;
  std::vector<std::string> columns;
  std::vector<std::string> mappings;
  int header_line = 0;
  std::string decimal = "auto";
  std::vector<std::string> sweeps;
  bool sensitivities = false;
  bool proof = false;
  std::string group;
  std::vector<std::string> shown;
  bool resume = false;

  std::vector<std::string> box;
  std::string size;
  std::string labels;
  std::string colour = "root";
  std::string title;
  bool bare = false;

  std::optional<std::uint64_t> starts;
  std::uint64_t seed = 0;
  std::optional<std::uint64_t> max_boxes;
  bool stability = false;

  std::optional<int> digits;
  int shown_digits = 20;
  std::string format;
  std::string plot;

  std::string sizes = "2:50";
  UnitCosts costs;

  bool check = false;
  std::string arch;
};

/// Nothing if help or the version was asked for, and has been printed. Throws an InputError.
std::optional<Arguments> parse_arguments(std::vector<std::string> words);

int solve_command(const Arguments& arguments, Console& console);
int fit_command(const Arguments& arguments, Console& console);
int basins_command(const Arguments& arguments, Console& console);
int roots_command(const Arguments& arguments, Console& console);
int trace_command(const Arguments& arguments, Console& console);
int compare_command(const Arguments& arguments, Console& console);
int efficiency_command(const Arguments& arguments, Console& console);
int paper_command(const Arguments& arguments, Console& console);
int devices_command(const Arguments& arguments, Console& console);
int kernel_command(const Arguments& arguments, Console& console);

inline constexpr int exit_done = 0;
inline constexpr int exit_machine_failure = 1;
inline constexpr int exit_bad_input = 2;
inline constexpr int exit_unsolved = 3;

}  // namespace manyroots::cli
