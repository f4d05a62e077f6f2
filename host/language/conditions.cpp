// The part of Scope that gives `if` its meaning.

#include <fmt/format.h>

#include "host/language/scope.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

using model::Graph;
using model::NodeId;
using model::Op;

NodeId denied(Graph& graph, NodeId truth) {
  return graph.make(Op::choose, truth, Graph::zero, Graph::one);
}

/// Unfolds a compound condition, since an engine chooses by one comparison at a time.
NodeId choose_by(Graph& graph, NodeId truth, NodeId when_true, NodeId when_false) {
  while (graph[truth].op == Op::choose) {
    const model::Node node = graph[truth];
    const NodeId first = choose_by(graph, node.b, when_true, when_false);
    when_false = choose_by(graph, node.c, when_true, when_false);
    when_true = first;
    truth = node.a;
  }
  return graph.make(Op::choose, truth, when_true, when_false);
}

}  // namespace

NodeId Scope::compare(const Syntax& comparison) {
  using enum TokenKind;
  const NodeId left = evaluate_real(comparison.children[0], "what is compared");
  const NodeId right = evaluate_real(comparison.children[1], "what is compared");
  switch (comparison.token.kind) {
    case less: return graph_.make(Op::less, left, right);
    case less_equal: return graph_.make(Op::less_equal, left, right);
    case greater: return graph_.make(Op::less, right, left);
    case greater_equal: return graph_.make(Op::less_equal, right, left);
    case not_equal: return denied(graph_, graph_.make(Op::equal, left, right));
    default: return graph_.make(Op::equal, left, right);
  }
}

NodeId Scope::truth(const Syntax& condition) {
  if (!condition.is_condition()) {
    // It may have an error of its own, which says more.
    evaluate(condition);
    condition.whole.fail(fmt::format("this is a number, not a condition; compare it, as in {} != 0",
                                     util::printable(condition.whole.text())));
  }
  if (condition.kind == Syntax::Kind::comparison) return compare(condition);
  if (condition.kind == Syntax::Kind::denial) {
    const NodeId inner = truth(condition.children[0]);
    return condition.inverted ? denied(graph_, inner) : inner;
  }
  // A part counts only where those before it leave the answer open: x > 0 and log(x) < 1.
  const bool needs_all = condition.kind == Syntax::Kind::conjunction;
  const NodeId settled = needs_all ? Graph::zero : Graph::one;
  NodeId result = needs_all ? Graph::one : Graph::zero;
  for (const Syntax& part : condition.children) {
    const NodeId next = truth(part);
    if (next == settled) return settled;
    result = needs_all ? graph_.make(Op::choose, result, next, settled)
                       : graph_.make(Op::choose, result, settled, next);
  }
  return result;
}

Value Scope::conditional(const Syntax& call) {
  require_arguments(call, 3);
  const NodeId condition = truth(call.children[0]);
  // A branch ruled out by constants may name a cell that does not exist.
  if (condition == Graph::one) return evaluate(call.children[1]);
  if (condition == Graph::zero) return evaluate(call.children[2]);
  const Value u = evaluate(call.children[1]);
  const Value v = evaluate(call.children[2]);
  Value result{choose_by(graph_, condition, u.re, v.re)};
  if (u.is_complex() || v.is_complex())
    result.im = choose_by(graph_, condition, u.imaginary_part(), v.imaginary_part());
  return result;
}

}  // namespace manyroots::language
