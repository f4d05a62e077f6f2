#pragma once

#include <cstddef>

namespace manyroots::model {

inline constexpr int max_unknowns = 4096;
inline constexpr int max_equations = 1 << 20;
inline constexpr int max_params = 1 << 20;
inline constexpr std::size_t max_text_bytes = std::size_t{16} << 20;
inline constexpr int max_nesting = 500;
inline constexpr std::size_t max_nodes = 20'000'000;

/// Building a graph up to the limit takes many seconds, so one that is heading past it stops early.
/// A forecast needs so many nodes to go by, and may be a tenth too high.
inline constexpr std::size_t nodes_to_forecast = 500'000;
inline constexpr std::size_t max_forecast_nodes = max_nodes + max_nodes / 10;

}  // namespace manyroots::model
