#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "host/model/model.hpp"

namespace manyroots::search {

using model::NodeId;
using model::Op;

/// The nodes of F that depend on the unknowns, in the order in which a box is contracted.
class BoxTape {
 public:
  struct Step : model::Node {
    NodeId node = 0;
    /// If it is not 0, the node is `a` to this power, however the graph spells that.
    int exponent = 0;

    [[nodiscard]] int operands() const { return exponent != 0 ? 1 : kernels::operand_count(op); }
    [[nodiscard]] NodeId operand(int k) const { return k == 0 ? a : k == 1 ? b : c; }
  };

  explicit BoxTape(std::shared_ptr<const model::Model> model);

  [[nodiscard]] const std::shared_ptr<const model::Model>& model() const { return model_; }
  /// Operands come before their users.
  [[nodiscard]] std::span<const Step> steps() const { return steps_; }
  /// Those that several equations read. They come first.
  [[nodiscard]] std::span<const Step> shared() const { return steps().first(starts_[0]); }
  [[nodiscard]] std::span<const Step> own(int equation) const {
    return steps().subspan(starts_[equation], starts_[equation + 1] - starts_[equation]);
  }
  /// The shared steps that an equation reads, last first.
  [[nodiscard]] std::vector<const Step*> shared_by(int equation) const;

  [[nodiscard]] bool is_fixed(NodeId id) const { return id < model_->unknowns_begin; }
  /// Whether F is undefined wherever the node is, which is not so within the branch of an `if`.
  [[nodiscard]] bool is_always_needed(NodeId id) const { return is_always_needed_[id]; }

 private:
  std::shared_ptr<const model::Model> model_;
  std::vector<Step> steps_;
  std::vector<std::size_t> starts_;
  std::vector<bool> is_always_needed_;
};

template <class Visitor>
void for_each_backward(std::span<const BoxTape::Step> steps, const Visitor& visit) {
  std::for_each(steps.rbegin(), steps.rend(), visit);
}

/// The entries of one equation.
inline std::span<const model::Entry> jacobian_row(const model::Model& model, int row) {
  const auto first_of = [&](int i) {
    return std::ranges::lower_bound(model.jacobian, i, {}, &model::Entry::row);
  };
  return {first_of(row), first_of(row + 1)};
}

}  // namespace manyroots::search
