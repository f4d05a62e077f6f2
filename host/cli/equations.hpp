#pragma once

#include <manyroots/system.hpp>

#include "host/cli/arguments.hpp"

namespace manyroots::cli {

/// From the file or the typed statements, with the settings.
System load_system(const Arguments& arguments);
/// For a title: the file's name, or the equations if they were typed.
std::string system_title(const Arguments& arguments);

}  // namespace manyroots::cli
