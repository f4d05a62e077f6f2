#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/language/syntax.hpp"
#include "host/language/value.hpp"
#include "host/model/growth_forecast.hpp"

namespace manyroots::language {

/// The indices of an array cell; none for a scalar.
using Indices = std::vector<int>;

/// `y[2]`, `u[1,3]`, or just the name.
std::string cell_name(std::string_view name, const Indices& indices);

/// The names declared so far, and the meaning of expressions among them.
class Scope {
 public:
  /// Gives a value to a name that was never declared.
  using Undeclared = std::function<Value(const Token&, const Indices&)>;

  explicit Scope(model::Graph& graph, Undeclared undeclared = {})
      : graph_(graph), undeclared_(std::move(undeclared)) {}

  void declare(const Token& name, const Indices& indices, const Value& value);

  Value evaluate(const Syntax& syntax);
  model::NodeId evaluate_real(const Syntax& syntax, std::string_view purpose);
  int evaluate_integer(const Syntax& syntax);

  /// Calls `body` with each value of a range, which meanwhile has its name if it has one.
  void for_each(const Syntax& range, const std::function<void(int)>& body,
                const model::GrowthForecast::Derivatives& derivatives = {});

 private:
  struct Symbol {
    Span declared;
    std::map<Indices, Value> cells;
  };

  Value number(const Token& token);
  Value lookup(const Syntax& syntax);
  Value call(const Syntax& syntax);
  Value conditional(const Syntax& syntax);
  Value integral(const Syntax& syntax);
  Value chain(const Syntax& syntax);
  Value reduce(model::Op op, const std::vector<Value>& operands);
  Value operate_at(const Token& token, model::Op op, const Value& a, const Value& b = {});
  [[nodiscard]] std::vector<std::string> names() const;
  [[noreturn]] void fail_undeclared(const Token& name) const;

  model::Graph& graph_;
  Undeclared undeclared_;
  std::unordered_map<std::string_view, Symbol> symbols_;
  std::vector<std::pair<std::string_view, model::NodeId>> loop_values_;
  std::size_t loop_steps_ = 0;
};

}  // namespace manyroots::language
