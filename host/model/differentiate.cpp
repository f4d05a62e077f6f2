#include "host/model/differentiate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <unordered_map>

#include "host/model/limits.hpp"
#include "host/model/named_functions.hpp"
#include "kernels/functions/all.hpp"

// Forward mode, one input at a time, over just the nodes that depend on it. Unlike reverse mode it
// keeps a NaN in a branch not taken out of the derivative.

namespace manyroots::model {
namespace {

/// A node of the graph that records constants too, where Expression would round them to double.
class Symbol {
 public:
  // The derivative rules build constants from bare numbers, so the graph cannot be passed along.
  static inline thread_local Graph* graph = nullptr;

  explicit Symbol(int value) : id(graph->integer(value)) {}
  static Symbol of(NodeId node) { return Symbol(node, 0); }
  static Symbol make(Op op, Symbol a, Symbol b = of(Graph::zero), Symbol c = of(Graph::zero)) {
    return of(graph->make(op, a.id, b.id, c.id));
  }

  friend Symbol operator-(Symbol a) { return make(Op::negate, a); }
  friend Symbol operator+(Symbol a, Symbol b) { return make(Op::add, a, b); }
  friend Symbol operator-(Symbol a, Symbol b) { return make(Op::subtract, a, b); }
  friend Symbol operator*(Symbol a, Symbol b) { return make(Op::multiply, a, b); }
  friend Symbol operator/(Symbol a, Symbol b) { return make(Op::divide, a, b); }
  friend Symbol operator<(Symbol a, Symbol b) { return make(Op::less, a, b); }
  friend Symbol operator==(Symbol a, Symbol b) { return make(Op::equal, a, b); }
  friend Symbol select(Symbol a, Symbol b, Symbol c) { return make(Op::choose, a, b, c); }
  friend Symbol pow(Symbol a, Symbol b) { return make(Op::pow, a, b); }
  friend Symbol hypot(Symbol a, Symbol b) { return make(Op::hypot, a, b); }
#define MANYROOTS_SYMBOLIC(name) \
  [[maybe_unused]] friend Symbol name(Symbol a) { return make(Op::name, a); }
  MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_SYMBOLIC)
#undef MANYROOTS_SYMBOLIC

  NodeId id;

 private:
  Symbol(NodeId node, int /*tag*/) : id(node) {}
};

/// factor · body, with a constant factor. Keeping it apart lets the entries of a row share their
/// body, so that a dense Jacobian often costs one multiplication an entry.
struct Tangent {
  NodeId factor = Graph::zero;
  NodeId body = Graph::one;

  [[nodiscard]] bool is_zero() const { return factor == Graph::zero; }
};

class Differentiator {
 public:
  Differentiator(Graph& graph, std::span<const NodeId> outputs)
      : graph_(graph),
        outputs_(outputs),
        tangents_(graph.size()),
        reached_(graph.size()),
        is_output_(graph.size()) {
    Symbol::graph = &graph;
    for (std::size_t row = 0; row < outputs.size(); ++row) {
      rows_of_output_.emplace(outputs[row], row);
      is_output_[outputs[row]] = true;
    }
    index_users();
  }

  void add_column(NodeId input, int column, std::vector<Entry>& entries) {
    find_dependents(input);
    tangents_[input] = {Graph::one, Graph::one};
    for (const NodeId id : dependents_) {
      if (id != input && graph_[id].op != Op::add) tangents_[id] = tangent(id);
      if (const auto* stated = graph_.stated_slope(id); stated && graph_[input].op == Op::unknown)
        tangents_[id] = times(tangents_[stated->argument], split(stated->slope));
      for (const NodeId user : users_of(id)) {
        if (graph_[user].op == Op::add) tangents_[user] = plus(tangents_[user], tangents_[id]);
      }
    }
    for (const int row : dependent_rows()) {
      const Tangent result = tangents_[outputs_[row]];
      if (!result.is_zero()) entries.push_back({row, column, node(result)});
    }
    for (const NodeId id : dependents_) {
      tangents_[id] = {};
      reached_[id] = false;
    }
  }

  /// The nodes that these columns will add, by the median of a few.
  std::size_t forecast(std::span<const NodeId> inputs) {
    std::array<std::size_t, 9> made = {};
    std::vector<Entry> unused;
    for (std::size_t k = 0; k < made.size() && inputs.size() >= made.size(); ++k) {
      const NodeId before = graph_.size();
      add_column(inputs[(2 * k + 1) * inputs.size() / (2 * made.size())], 0, unused);
      made[k] = graph_.size() - before;
    }
    std::ranges::sort(made);
    return made[made.size() / 2] * inputs.size();
  }

 private:
  [[nodiscard]] std::span<const NodeId> users_of(NodeId id) const {
    return {users_.data() + user_starts_[id], users_.data() + user_starts_[id + 1]};
  }

  /// A term is used by the whole of its sum, so that a derivative skips the partial sums between.
  void index_users() {
    std::vector<bool> live = is_output_;
    user_starts_.assign(graph_.size() + 1, 0);
    for (NodeId id = graph_.size(); id-- > 0;) {
      if (!live[id]) continue;
      for_each_operand(graph_[id], [&](NodeId operand) {
        live[operand] = true;
        ++user_starts_[operand];
      });
    }
    std::partial_sum(user_starts_.begin(), user_starts_.end(), user_starts_.begin());
    users_.resize(user_starts_.back());
    for (NodeId id = 0; id < graph_.size(); ++id) {
      if (!live[id]) continue;
      for_each_operand(graph_[id], [&](NodeId operand) { users_[--user_starts_[operand]] = id; });
    }
    const auto is_partial_sum = [&](NodeId id) {
      return graph_[id].op == Op::add && !is_output_[id] && users_of(id).size() == 1 &&
             graph_[users_of(id)[0]].op == Op::add && graph_.stated_slope(id) == nullptr;
    };
    // From the last node back, so that a partial sum already knows its whole.
    for (std::size_t k = users_.size(); k-- > 0;) {
      if (is_partial_sum(users_[k])) users_[k] = users_of(users_[k])[0];
    }
  }

  void find_dependents(NodeId input) {
    dependents_.assign(1, input);
    for (std::size_t next = 0; next < dependents_.size(); ++next) {
      const NodeId id = dependents_[next];
      for (const NodeId user : users_of(id)) {
        if (!reached_[user]) dependents_.push_back(user);
        reached_[user] = true;
      }
    }
    std::ranges::sort(dependents_);
  }

  [[nodiscard]] std::vector<int> dependent_rows() const {
    std::vector<int> rows;
    for (const NodeId id : dependents_) {
      if (!is_output_[id]) continue;
      for (auto [next, end] = rows_of_output_.equal_range(id); next != end; ++next)
        rows.push_back(next->second);
    }
    std::ranges::sort(rows);
    return rows;
  }

  NodeId node(Tangent t) { return graph_.make(Op::multiply, t.factor, t.body); }

  Tangent split(NodeId id) {
    const Node n = graph_[id];
    if (graph_.is_constant(id)) return {id, Graph::one};
    if (n.op == Op::negate) return times(split(n.a), {graph_.integer(-1), Graph::one});
    if (n.op == Op::multiply && graph_.is_constant(n.a)) return {n.a, n.b};
    if (n.op == Op::divide && graph_.is_constant(n.b)) {
      return {graph_.make(Op::divide, Graph::one, n.b), n.a};
    }
    return {Graph::one, id};
  }

  Tangent times(Tangent s, Tangent t) {
    if (s.is_zero() || t.is_zero()) return {};
    // Merged, two extreme factors could overflow where the chain rule's own order does not.
    const long double size = std::abs(graph_.value(s.factor) * graph_.value(t.factor));
    if (size > 1e30L || size < 1e-30L)
      return {Graph::one, graph_.make(Op::multiply, node(s), node(t))};
    return {graph_.make(Op::multiply, s.factor, t.factor),
            graph_.make(Op::multiply, s.body, t.body)};
  }

  Tangent plus(Tangent s, Tangent t) {
    if (s.is_zero() || t.is_zero()) return s.is_zero() ? t : s;
    if (s.body == t.body) return {graph_.make(Op::add, s.factor, t.factor), s.body};
    return split(graph_.make(Op::add, node(s), node(t)));
  }

  Tangent choose(NodeId condition, Tangent s, Tangent t) {
    if (s.is_zero() && t.is_zero()) return {};
    return {Graph::one, graph_.make(Op::choose, condition, node(s), node(t))};
  }

  template <Op op>
  Tangent tangent_by_rule(NodeId id) {
    using Rule = kernels::Rule<op>;
    const Node n = graph_[id];
    const Tangent da = tangents_[n.a];
    const Tangent db = tangents_[n.b];
    const Symbol a = Symbol::of(n.a);
    const Symbol b = Symbol::of(n.b);
    const Symbol value = Symbol::of(id);
    if constexpr (op == Op::choose) {
      return choose(n.a, db, tangents_[n.c]);
    } else if constexpr (kernels::picks_an_operand<op>) {
      return choose(Rule::picks_first(a, b).id, da, db);
    } else if constexpr (kernels::operand_count(op) == 1) {
      return da.is_zero() ? da : times(da, split(Rule::derivative(a, value).id));
    } else {
      const Tangent first = da.is_zero() ? da : times(da, split(Rule::by_first(a, b, value).id));
      return db.is_zero() ? first : plus(first, times(db, split(Rule::by_second(a, b, value).id)));
    }
  }

  Tangent tangent_of_special(NodeId id) {
    const std::vector<NodeId> arguments = arguments_of(graph_, graph_[id], std::identity());
    Tangent total;
    for (std::size_t k = 0; k < arguments.size(); ++k) {
      const Tangent inner = tangents_[arguments[k]];
      if (!inner.is_zero())
        total = plus(total, times(inner, split(partial_derivative(graph_, id, k))));
    }
    // An integrand is differentiated in a graph of its own.
    Symbol::graph = &graph_;
    return total;
  }

  Tangent tangent(NodeId id) {
    switch (graph_[id].op) {
      case Op::special: return tangent_of_special(id);
#define MANYROOTS_TANGENT(name) \
  case Op::name: return tangent_by_rule<Op::name>(id);
        MANYROOTS_OPERATIONS(MANYROOTS_TANGENT)
#undef MANYROOTS_TANGENT
      default: return {};
    }
  }

  Graph& graph_;
  std::span<const NodeId> outputs_;
  std::vector<Tangent> tangents_;
  std::vector<bool> reached_;
  std::vector<bool> is_output_;
  std::unordered_multimap<NodeId, int> rows_of_output_;
  std::vector<NodeId> user_starts_;
  std::vector<NodeId> users_;
  std::vector<NodeId> dependents_;
};

}  // namespace

std::vector<Entry> differentiate(Graph& graph, std::span<const NodeId> outputs,
                                 std::span<const NodeId> inputs) {
  Differentiator differentiator(graph, outputs);
  std::vector<Entry> entries;
  std::size_t look_ahead_at = graph.size() + nodes_to_forecast;
  for (std::size_t column = 0; column < inputs.size(); ++column) {
    differentiator.add_column(inputs[column], static_cast<int>(column), entries);
    if (graph.size() < look_ahead_at) continue;
    look_ahead_at *= 2;
    if (graph.size() + differentiator.forecast(inputs.subspan(column + 1)) > max_forecast_nodes)
      refuse_as_too_large();
  }
  return entries;
}

}  // namespace manyroots::model
