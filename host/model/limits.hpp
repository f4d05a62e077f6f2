#pragma once

#include <cstddef>

namespace manyroots::model {

inline constexpr int max_unknowns = 4096;
inline constexpr int max_params = 1 << 20;
inline constexpr std::size_t max_text_bytes = std::size_t{16} << 20;
inline constexpr int max_nesting = 500;
inline constexpr std::size_t max_nodes = 20'000'000;

}  // namespace manyroots::model
