#pragma once

#include <vector>

#include "host/cli/equations.hpp"

namespace manyroots::cli {

/// The columns of --data that the equations declare; none without that flag.
std::vector<DataColumn> read_data(const Equations& equations, const Arguments& arguments,
                                  Console& console);

}  // namespace manyroots::cli
