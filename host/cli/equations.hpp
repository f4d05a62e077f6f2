#pragma once

#include <manyroots/system.hpp>

#include "host/cli/arguments.hpp"

namespace manyroots::cli {

/// Equations as the command line gives them, before they are compiled.
struct Equations {
  /// The file's name, or "-e".
  std::string origin;
  std::string text;
  std::vector<Setting> settings;
};

/// From the file or the typed statements.
Equations read_equations(const Arguments& arguments);
/// With the settings, and the columns of --data.
System load_system(const Arguments& arguments, Console& console);
/// For a title: the file's name, or the equations if they were typed.
std::string system_title(const Arguments& arguments);

}  // namespace manyroots::cli
