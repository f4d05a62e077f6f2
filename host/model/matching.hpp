#pragma once

#include <span>
#include <vector>

namespace manyroots::model {

/// An entry of a sparse matrix. Lists of them are sorted by row, then column.
struct Triplet {
  int row;
  int column;
  double value;
};

struct Matching {
  /// The row of each column. Where the pattern has no full matching, some pairs are no entries.
  std::vector<int> rows;
  /// With its columns multiplied by these, no entry is larger than the matched one of its row.
  std::vector<double> weights;
};

/// The entries, one in each row and column, whose product is largest in magnitude (Duff and Koster,
/// 2001). Neither the order nor the scale of rows and columns changes which these are. No value may
/// be zero or not finite.
Matching match_largest_product(int n, std::span<const Triplet> entries);

}  // namespace manyroots::model
