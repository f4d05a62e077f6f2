#pragma once

#include <manyroots/roots.hpp>

#include "host/cli/arguments.hpp"

namespace manyroots::cli {

/// `roots` with a table or sweeps.
int row_roots_command(const Arguments& arguments, const RootsRequest& request, Console& console);

}  // namespace manyroots::cli
