#include "host/search/box_tape.hpp"

#include <algorithm>

namespace manyroots::search {
namespace {

/// For each node of F. Those before the model's `residual_begin` are only placeholders.
std::vector<BoxTape::Step> find_powers(const model::Model& model) {
  constexpr int largest_exponent = 1 << 20;
  std::vector<BoxTape::Step> steps(model.jacobian_begin);
  const auto as_power = [&](NodeId id) {
    return steps[id].exponent != 0 ? std::pair(steps[id].a, steps[id].exponent) : std::pair(id, 1);
  };
  for (NodeId id = model.residual_begin; id < model.jacobian_begin; ++id) {
    const model::Node& node = model.nodes[id];
    steps[id] = {node, id};
    if (node.op != Op::multiply) continue;
    const auto [base, first] = as_power(node.a);
    const auto [other, second] = as_power(node.b);
    if (base == other && first + second <= largest_exponent)
      steps[id] = {{node.op, base}, id, first + second};
  }
  return steps;
}

}  // namespace

BoxTape::BoxTape(std::shared_ptr<const model::Model> model)
    : model_(std::move(model)), is_always_needed_(model_->jacobian_begin) {
  const std::vector<Step> all = find_powers(*model_);
  constexpr int nobody = -2;
  constexpr int several = -1;
  std::vector<int> readers(all.size(), nobody);
  const auto read = [&](NodeId id, int reader, bool always) {
    readers[id] = readers[id] == nobody || readers[id] == reader ? reader : several;
    if (always) is_always_needed_[id] = true;
  };
  for (int i = 0; i < model_->size(); ++i) read(model_->residuals[i], i, true);
  for (NodeId id = model_->jacobian_begin; id-- > model_->residual_begin;) {
    if (readers[id] == nobody) continue;
    const Step& step = steps_.emplace_back(all[id]);
    for (int k = 0; k < step.operands(); ++k)
      read(step.operand(k), readers[id],
           is_always_needed_[id] && (k == 0 || step.op != Op::choose));
  }
  // An unknown has a value at a root, whatever reads it.
  std::fill_n(is_always_needed_.begin(), model_->residual_begin, true);
  const auto place = [&](const Step& step) { return std::pair(readers[step.node], step.node); };
  std::ranges::sort(steps_, {}, place);
  for (int i = 0; i <= model_->size(); ++i)
    starts_.push_back(std::ranges::lower_bound(steps_, std::pair(i, NodeId{0}), {}, place) -
                      steps_.begin());
}

std::vector<const BoxTape::Step*> BoxTape::shared_by(int equation) const {
  std::vector<bool> is_read(model_->jacobian_begin);
  const auto mark = [&](const Step& step) {
    for (int k = 0; k < step.operands(); ++k) is_read[step.operand(k)] = true;
  };
  is_read[model_->residuals[equation]] = true;
  std::ranges::for_each(own(equation), mark);
  std::vector<const Step*> found;
  for (std::size_t k = starts_[0]; k-- > 0;) {
    if (is_read[steps_[k].node]) mark(*found.emplace_back(&steps_[k]));
  }
  return found;
}

}  // namespace manyroots::search
