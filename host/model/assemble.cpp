#include "host/model/assemble.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "host/model/angles.hpp"
#include "host/model/constants.hpp"
#include "host/model/differentiate.hpp"
#include "host/model/least_squares.hpp"
#include "host/model/ordering.hpp"
#include "host/util/interruption.hpp"

namespace manyroots::model {
namespace {

enum class Use : unsigned char { none, curvature, jacobian, residual };

/// Calls `visit` with a reference to each node id that the model holds outside its tape.
template <class Visitor>
void for_each_root(Model& model, const Visitor& visit) {
  for (Entry& entry : model.jacobian) visit(entry.node, Use::jacobian);
  for (Entry& entry : model.curvatures) visit(entry.node, Use::curvature);
  for (NodeId& id : model.true_derivatives) visit(id, Use::jacobian);
  for (auto* ids : {&model.residuals, &model.param_defaults, &model.starts, &model.lower_bounds,
                    &model.upper_bounds, &model.radians, &model.presence}) {
    for (NodeId& id : *ids) visit(id, Use::residual);
  }
}

std::vector<Use> find_uses(const Graph& graph, Model& model) {
  std::vector<Use> uses(graph.size(), Use::none);
  // Operands that a node lacks are 0, which must stay a valid place to read.
  uses[Graph::zero] = Use::residual;
  // A fused tape writes any value as a product with 1.
  uses[Graph::one] = Use::residual;
  for_each_root(model, [&](NodeId id, Use use) { uses[id] = std::max(uses[id], use); });
  for (NodeId id = graph.size(); id-- > 0;) {
    for_each_operand(graph[id],
                     [&](NodeId operand) { uses[operand] = std::max(uses[operand], uses[id]); });
  }
  return uses;
}

void lay_out(const Graph& graph, std::span<const NodeId> params, std::span<const NodeId> unknowns,
             Model& model) {
  const std::vector<Use> uses = find_uses(graph, model);
  std::vector<NodeId> places(graph.size());
  const auto here = [&] { return static_cast<NodeId>(model.nodes.size()); };
  const auto place = [&](NodeId id) {
    util::InterruptionScope::step();
    Node node = graph[id];
    for_each_operand(node, [&](NodeId& operand) { operand = places[operand]; });
    places[id] = here();
    model.nodes.push_back(node);
    if (graph.is_constant(id)) model.constants.push_back(graph.value(id));
  };
  const auto place_group = [&](Level level, Use least, Use most) {
    for (NodeId id = 0; id < graph.size(); ++id) {
      const bool is_input = graph[id].op == Op::param || graph[id].op == Op::unknown;
      if (graph.level(id) == level && !is_input && uses[id] >= least && uses[id] <= most) place(id);
    }
  };
  place_group(Level::constant, Use::curvature, Use::residual);
  model.params_begin = here();
  std::ranges::for_each(params, place);
  model.terms_begin = here();
  place_group(Level::param, Use::curvature, Use::residual);
  model.unknowns_begin = here();
  std::ranges::for_each(unknowns, place);
  model.residual_begin = here();
  place_group(Level::unknown, Use::residual, Use::residual);
  model.jacobian_begin = here();
  place_group(Level::unknown, Use::jacobian, Use::jacobian);
  model.curvature_begin = here();
  place_group(Level::unknown, Use::curvature, Use::curvature);
  for_each_root(model, [&](NodeId& id, Use /*use*/) { id = places[id]; });
  model.literals = graph.literals();
  model.special_functions = graph.special_functions();
}

kernels::Band find_band(int n, const std::vector<Entry>& entries) {
  kernels::Band band{n, 0, 0};
  for (const Entry& entry : entries) {
    band.lower = std::max(band.lower, entry.row - entry.column);
    band.upper = std::max(band.upper, entry.column - entry.row);
  }
  return band;
}

/// Gives the true derivatives and the stated ones the same entries.
void add_stated_jacobian(const std::vector<Entry>& stated, Model& model) {
  std::map<std::pair<int, int>, std::pair<NodeId, NodeId>> both;
  for (const Entry& entry : stated) both[{entry.row, entry.column}].first = entry.node;
  for (const Entry& entry : model.jacobian) both[{entry.row, entry.column}].second = entry.node;
  model.jacobian.clear();
  for (const auto& [place, nodes] : both) {
    model.jacobian.push_back({place.first, place.second, nodes.first});
    model.true_derivatives.push_back(nodes.second);
  }
}

/// Copies the model's next node into a graph. `ids` has the copies of those before it.
void copy_node(const Model& model, Graph& graph, std::vector<NodeId>& ids) {
  const Node& node = model.nodes[ids.size()];
  const int index = static_cast<int>(node.a);
  switch (node.op) {
    case Op::integer: ids.push_back(graph.integer(index)); break;
    case Op::literal: ids.push_back(graph.literal(model.literals[node.a].text)); break;
    case Op::pi: ids.push_back(graph.pi()); break;
    case Op::param: ids.push_back(graph.param(index)); break;
    case Op::unknown: ids.push_back(graph.unknown(index)); break;
    case Op::special:
      ids.push_back(
          graph.special(model.function_of(node),
                        arguments_of(model.nodes, node, [&](NodeId id) { return ids[id]; })));
      break;
    default: ids.push_back(graph.make(node.op, ids[node.a], ids[node.b], ids[node.c]));
  }
}

/// The model's unknowns and params, without its equations, in terms of such copies.
Definition definition_of(const Model& model, std::span<const NodeId> ids) {
  Definition definition;
  for (int i = 0; i < model.size(); ++i) {
    definition.unknowns.push_back({model.unknown_names[i], ids[model.starts[i]]});
    if (!model.bounded()) continue;
    definition.unknowns[i].lower = ids[model.lower_bounds[i]];
    definition.unknowns[i].upper = ids[model.upper_bounds[i]];
  }
  for (int k = 0; k < model.param_count(); ++k)
    definition.params.push_back({model.param_names[k], ids[model.param_defaults[k]]});
  return definition;
}

Definition copy_definition(const Model& model, Graph& graph) {
  std::vector<NodeId> ids;
  while (ids.size() < model.jacobian_begin) copy_node(model, graph, ids);
  Definition definition = definition_of(model, ids);
  for (const NodeId id : model.residuals) definition.residuals.push_back(ids[id]);
  return definition;
}

std::vector<NodeId> declare_params(Graph& graph, const Definition& definition, Model& model) {
  std::vector<NodeId> params;
  for (const auto& param : definition.params) {
    params.push_back(graph.param(model.param_count()));
    model.param_names.push_back(param.name);
    model.param_defaults.push_back(param.value);
  }
  return params;
}

std::shared_ptr<Model> lay_out_lets(Graph& graph, const Definition& definition) {
  auto tape = std::make_shared<Model>();
  const std::vector<NodeId> params = declare_params(graph, definition, *tape);
  std::vector<NodeId> unknowns;
  while (unknowns.size() < definition.unknowns.size())
    unknowns.push_back(graph.unknown(tape->band.n++));
  for (const auto& let : definition.lets) tape->residuals.push_back(let.value);
  lay_out(graph, params, unknowns, *tape);
  return tape;
}

/// Its Jacobian is by the unknowns, or by the params.
std::shared_ptr<const Model> assemble_by(Level inputs, Graph& graph, const Definition& definition) {
  auto model = std::make_shared<Model>();
  const std::vector<NodeId> params = declare_params(graph, definition, *model);
  const bool bounded = std::ranges::any_of(
      definition.unknowns, [](const auto& unknown) { return unknown.lower || unknown.upper; });
  std::vector<NodeId> unknowns;
  for (const auto& unknown : definition.unknowns) {
    unknowns.push_back(graph.unknown(static_cast<int>(unknowns.size())));
    model->unknown_names.push_back(unknown.name);
    model->starts.push_back(unknown.start);
    if (!bounded) continue;
    const NodeId infinity = graph.literal("inf");
    model->lower_bounds.push_back(unknown.lower.value_or(graph.make(Op::negate, infinity)));
    model->upper_bounds.push_back(unknown.upper.value_or(infinity));
  }
  model->residuals = definition.residuals;
  model->radians = find_radians(graph, definition.residuals, unknowns);
  model->jacobian =
      differentiate(graph, definition.residuals, inputs == Level::param ? params : unknowns);
  std::ranges::sort(model->jacobian, {}, [](const Entry& e) { return std::pair(e.row, e.column); });
  if (definition.jacobian) add_stated_jacobian(*definition.jacobian, *model);
  model->band = find_band(static_cast<int>(unknowns.size()), model->jacobian);
  model->surplus_error = definition.surplus_error;
  if (definition.is_fit || definition.residuals.size() > unknowns.size())
    make_fit(graph, unknowns, *model);
  lay_out(graph, params, unknowns, *model);
  enclose_constants(*model);
  for (const auto& let : definition.lets) model->let_names.push_back(let.name);
  if (!definition.lets.empty()) model->lets = lay_out_lets(graph, definition);
  if (inputs == Level::unknown && !model->is_fit) model->sparsity = order_jacobian(model);
  return model;
}

}  // namespace

std::shared_ptr<const Model> assemble(Graph& graph, const Definition& definition) {
  return assemble_by(Level::unknown, graph, definition);
}

std::shared_ptr<const Model> with_lets(const Model& model, std::span<const std::size_t> lets) {
  const Model& all = *model.lets;
  Graph graph;
  std::vector<NodeId> ids;
  while (ids.size() < all.nodes.size()) copy_node(all, graph, ids);
  Definition definition;
  definition.unknowns.resize(model.unknown_names.size());
  for (const NodeId id : all.param_defaults) definition.params.push_back({"", ids[id]});
  for (const std::size_t k : lets) definition.lets.push_back({"", ids[all.residuals[k]]});
  const std::shared_ptr<Model> tape = lay_out_lets(graph, definition);
  enclose_constants(*tape);
  return tape;
}

double derivatives_a_node(Graph graph, const Definition& definition, std::size_t first_node) {
  const auto own_nodes = static_cast<double>(graph.size() - first_node);
  std::vector<NodeId> unknowns(definition.unknowns.size());
  for (std::size_t i = 0; i < unknowns.size(); ++i)
    unknowns[i] = graph.unknown(static_cast<int>(i));
  // What they share with the earlier equations is not theirs.
  std::vector<NodeId> earlier = definition.residuals;
  std::erase_if(earlier, [&](NodeId id) { return id >= first_node; });
  differentiate(graph, earlier, unknowns);
  const NodeId before = graph.size();
  differentiate(graph, definition.residuals, unknowns);
  return (graph.size() - before) / own_nodes;
}

std::shared_ptr<const Model> as_fit(std::shared_ptr<const Model> model) {
  if (model->is_fit) return model;
  Graph graph;
  Definition definition = copy_definition(*model, graph);
  definition.is_fit = true;
  return assemble(graph, definition);
}

std::shared_ptr<const Model> repeat_for_samples(const Model& model, std::span<const int> samples,
                                                std::size_t count) {
  Graph graph;
  std::vector<NodeId> first;
  while (first.size() < model.jacobian_begin) copy_node(model, graph, first);
  Definition definition = definition_of(model, first);
  definition.is_fit = true;
  for (const NodeId id : model.residuals) definition.residuals.push_back(first[id]);
  std::vector<NodeId> ids;
  for (std::size_t repeat = 1; repeat < count; ++repeat) {
    ids.assign(first.begin(), first.begin() + model.terms_begin);
    for (const int k : samples) {
      ids[model.params_begin + k] = graph.param(static_cast<int>(definition.params.size()));
      definition.params.push_back({model.param_names[k], Graph::zero});
    }
    while (ids.size() < model.jacobian_begin) copy_node(model, graph, ids);
    for (const NodeId id : model.residuals) {
      if (ids[id] != first[id]) definition.residuals.push_back(ids[id]);
    }
  }
  return assemble(graph, definition);
}

std::shared_ptr<const Model> with_param_derivatives(const Model& model) {
  Graph graph;
  return assemble_by(Level::param, graph, copy_definition(model, graph));
}

std::shared_ptr<const Model> slope_system(const Model& model, std::span<const int> params) {
  Graph graph;
  std::vector<NodeId> ids;
  while (ids.size() < model.unknowns_begin) copy_node(model, graph, ids);
  Definition slopes;
  const auto add_param = [&](const std::string& name) {
    slopes.params.push_back({name, Graph::zero});
    return graph.param(static_cast<int>(slopes.params.size()) - 1);
  };
  std::ranges::for_each(model.param_names, add_param);
  for (int k = 0; k < model.param_count(); ++k)
    slopes.params[k].value = ids[model.param_defaults[k]];
  for (const std::string& name : model.unknown_names) {
    ids.push_back(add_param(name));
    slopes.unknowns.push_back({"d(" + name + ")", Graph::zero});
  }
  const NodeId choice = add_param("by(" + model.unknown_names[0] + ")");
  while (ids.size() < model.jacobian_begin) copy_node(model, graph, ids);

  std::vector<NodeId> inputs(ids.begin() + model.unknowns_begin,
                             ids.begin() + model.residual_begin);
  for (const int k : params) inputs.push_back(graph.param(k));
  std::vector<NodeId> residuals = model.residuals;
  for (NodeId& id : residuals) id = ids[id];
  std::vector<std::vector<NodeId>> terms(residuals.size(), {Graph::zero});
  for (const auto& [row, column, node] : differentiate(graph, residuals, inputs)) {
    if (column < model.size()) {
      terms[row].push_back(graph.make(Op::multiply, node, graph.unknown(column)));
      continue;
    }
    // A choice, since a product with 0 would let another param's infinite slope spoil this one's.
    const NodeId is_chosen = graph.make(Op::equal, choice, graph.integer(column - model.size()));
    terms[row].push_back(graph.make(Op::choose, is_chosen, node, Graph::zero));
  }
  for (const auto& row : terms) slopes.residuals.push_back(graph.reduce(Op::add, row));
  return assemble(graph, slopes);
}

}  // namespace manyroots::model
