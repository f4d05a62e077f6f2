#pragma once

#include <string>
#include <vector>

namespace manyroots {

/// One side of a box. The name is that of an unknown, of a whole array, or of a complex unknown
/// (both its parts); an empty name stands for every unknown that no other side names.
struct Side {
  std::string name;
  double low = 0;
  double high = 0;
};

/// The region to search.
using Box = std::vector<Side>;

}  // namespace manyroots
