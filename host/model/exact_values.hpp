#pragma once

#include <gmpxx.h>

#include <optional>
#include <unordered_map>

#include "host/model/big_float.hpp"

namespace manyroots::model {

class Graph;

/// Settles questions about a graph's constants as the exact numbers that were typed.
class ExactValues {
 public:
  /// None for a tie between irrational numbers, or where either is undefined.
  std::optional<bool> compare(const Graph& graph, Op comparison, NodeId a, NodeId b);
  std::optional<int> as_integer(const Graph& graph, NodeId id);
  bool is_surely_defined(const Graph& graph, NodeId id);

 private:
  struct Value {
    BigInterval range;
    /// Where it is rational by its form, and not too long.
    std::optional<mpq_class> fraction;
  };

  const Value& value_of(const Graph& graph, NodeId id);
  [[nodiscard]] Value compute(const Graph& graph, const Node& node) const;

  std::unordered_map<NodeId, Value> values_;
};

}  // namespace manyroots::model
