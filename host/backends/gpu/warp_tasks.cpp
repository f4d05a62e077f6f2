#include "host/backends/gpu/warp_tasks.hpp"

#include <algorithm>

namespace manyroots::backends {
namespace {

class LaneTaskFinder {
  using NodeId = model::NodeId;
  using Op = model::Op;
  static constexpr NodeId one = model::Graph::one;
  static constexpr std::size_t longest_sum = 32;

 public:
  LaneTaskFinder(const model::Model& model, std::span<const NodeId> derivatives)
      : model_(model), uses_(model.nodes.size()), has_task_(model.nodes.size()) {
    count_uses(derivatives);
    for (const NodeId id : model.residuals) require(id, Section::residual);
    for (const NodeId id : derivatives) {
      const Product entry = found.entries.emplace_back(as_product(without_signs(id)));
      require(entry.a, Section::jacobian);
      require(entry.b, Section::jacobian);
    }
    std::ranges::sort(found.tasks, {}, &LaneTask::node);
  }

  LaneTasks found;

 private:
  struct Signed {
    NodeId id;
    bool is_negated;
  };

  [[nodiscard]] bool is_constant(NodeId id) const { return id < model_.params_begin; }
  [[nodiscard]] bool is(NodeId id, Op op) const {
    return !is_constant(id) && model_.nodes[id].op == op;
  }
  [[nodiscard]] bool is_sum(NodeId id) const { return is(id, Op::add) || is(id, Op::subtract); }
  /// As on the CPU, terms of params are never fused: a*b - c*b is then zero where a is c.
  [[nodiscard]] bool may_fuse(NodeId id) const {
    return is(id, Op::multiply) && id >= model_.unknowns_begin;
  }

  [[nodiscard]] Signed without_signs(NodeId id, bool is_negated = false) const {
    for (; is(id, Op::negate); id = model_.nodes[id].a) is_negated = !is_negated;
    return {id, is_negated};
  }

  void count_uses(std::span<const NodeId> derivatives) {
    const auto use = [&](NodeId id) { ++uses_[without_signs(id).id]; };
    std::ranges::for_each(model_.residuals, use);
    std::ranges::for_each(derivatives, use);
    for (NodeId id = uses_.size(); id-- > model_.terms_begin;) {
      if (uses_[id] > 0) model::for_each_operand(model_.nodes[id], use);
    }
  }

  [[nodiscard]] Product factors_of(Signed product) const {
    Signed a = without_signs(model_.nodes[product.id].a, product.is_negated);
    Signed b = without_signs(model_.nodes[product.id].b);
    if (is_constant(b.id)) std::swap(a, b);
    if (is_constant(a.id)) return {a.id, a.is_negated != b.is_negated, b.id};
    for (int turn = 0; turn < 2; ++turn, std::swap(a, b)) {
      const model::Node& scaled = model_.nodes[a.id];
      if (!may_fuse(a.id) || !is_constant(scaled.a)) continue;
      const Signed rest = without_signs(scaled.b, a.is_negated != b.is_negated);
      return {scaled.a, rest.is_negated, rest.id, b.id};
    }
    return {one, a.is_negated != b.is_negated, a.id, b.id};
  }

  /// A product costs a term no more than its stored value would, so each use takes its own copy.
  [[nodiscard]] Product as_product(Signed value) const {
    if (is_constant(value.id)) return {value.id, value.is_negated};
    return may_fuse(value.id) ? factors_of(value) : Product{one, value.is_negated, value.id};
  }

  [[nodiscard]] std::vector<Product> terms_of(NodeId whole) const {
    const auto is_partial = [&](NodeId id) {
      return is_sum(id) && uses_[id] == 1 &&
             (id < model_.unknowns_begin) == (whole < model_.unknowns_begin);
    };
    std::vector<Product> terms;
    Signed rest{whole, false};
    do {
      const model::Node& node = model_.nodes[rest.id];
      Signed last = without_signs(node.b, rest.is_negated != (node.op == Op::subtract));
      rest = without_signs(node.a, rest.is_negated);
      if (!is_partial(rest.id) && is_partial(last.id)) std::swap(rest, last);
      terms.push_back(as_product(last));
    } while (is_partial(rest.id) && terms.size() + 1 < longest_sum);
    terms.push_back(as_product(rest));
    std::ranges::reverse(terms);
    return terms;
  }

  [[nodiscard]] LaneTask task_for(NodeId id, Section first_use) const {
    const Section section = id < model_.unknowns_begin ? Section::params : first_use;
    if (is_constant(id)) return {id, section, Op::literal, {{id}}};
    if (is_sum(id) || is(id, Op::multiply)) {
      std::vector<Product> terms = is_sum(id) ? terms_of(id) : std::vector{factors_of({id, false})};
      const bool is_linear = std::ranges::count(terms, one, &Product::b) == std::ssize(terms);
      return {id, section, is_linear ? Op::add : Op::multiply, std::move(terms)};
    }
    const model::Node& node = model_.nodes[id];
    const int operands = kernels::operand_count(node.op);
    LaneTask task{id, section, node.op, {{one, false, node.a, operands > 1 ? node.b : one}}};
    if (operands > 2) task.terms.push_back({one, false, node.c});
    return task;
  }

  void require(NodeId root, Section section) {
    for (std::vector<NodeId> pending = {root}; !pending.empty();) {
      const NodeId id = pending.back();
      pending.pop_back();
      if (has_task_[id] || id == one || is(id, Op::param) || is(id, Op::unknown)) continue;
      has_task_[id] = true;
      for (const Product& term : found.tasks.emplace_back(task_for(id, section)).terms)
        pending.insert(pending.end(), {term.a, term.b});
    }
  }

  const model::Model& model_;
  std::vector<unsigned> uses_;
  std::vector<bool> has_task_;
};

}  // namespace

LaneTasks find_lane_tasks(const model::Model& model, std::span<const model::NodeId> derivatives) {
  return LaneTaskFinder(model, derivatives).found;
}

}  // namespace manyroots::backends
