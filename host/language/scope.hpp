#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "host/language/derivatives.hpp"
#include "host/language/interpolation.hpp"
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

  /// The declaration must outlive the scope's use.
  void define(const Declaration& function);

  Value evaluate(const Syntax& syntax);
  model::NodeId evaluate_real(const Syntax& syntax, std::string_view purpose);
  int evaluate_integer(const Syntax& syntax);

  /// Calls `body` with each value of a range, which meanwhile has its name if it has one.
  void for_each(const Syntax& range, const std::function<void(int)>& body,
                const model::GrowthForecast::Derivatives& derivatives = {});

  /// A sentence on the first undeclared name that was probably not meant as an unknown, or nothing.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }

 private:
  struct Symbol {
    Span declared;
    std::map<Indices, Value> cells;
  };

  /// A loop's index, an integral's variable, or a function's argument: a value or a whole array.
  struct Local {
    std::string_view name = {};
    int index = 0;
    std::optional<Value> value = {};
    const Symbol* array = nullptr;
  };

  struct Function {
    const Declaration* declaration;
    /// By their arguments. Without them, functions that call others twice take exponential time.
    std::map<std::vector<std::uintptr_t>, Value> results = {};
  };

  Value evaluate_by_kind(const Syntax& syntax);
  Value number(const Token& token);
  Value lookup(const Syntax& syntax);
  Value lookup_undeclared(const Syntax& syntax);
  Value power(const Syntax& syntax);
  Value chain(const Syntax& syntax);
  Value reduction(const Syntax& syntax);
  Value reduce(model::Op op, const std::vector<Value>& operands);
  Value operate_at(const Token& token, model::Op op, const Value& a, const Value& b = {});
  Indices evaluate_indices(const Syntax& name);
  void count_steps(const Span& place, std::size_t steps);
  [[nodiscard]] const Local* find_local(std::string_view name) const;
  [[nodiscard]] const Symbol* find_array(std::string_view name) const;
  /// The array that the syntax names without an index, if it does.
  [[nodiscard]] const Symbol* whole_array(const Syntax& syntax) const;
  [[nodiscard]] std::vector<std::string> names() const;
  [[noreturn]] void fail_undeclared(const Token& name) const;
  [[noreturn]] static void fail_declared(const Span& place, std::string_view name,
                                         const Span& earlier);

  // In conditions.cpp.
  Value conditional(const Syntax& call);
  model::NodeId truth(const Syntax& condition);
  model::NodeId compare(const Syntax& comparison);

  // In calls.cpp.
  Value call(const Syntax& syntax);
  Value call_builtin(std::string_view name, const Syntax& call);
  Value call_own(Function& function, const Syntax& call);
  Value length(const Syntax& call);
  Value derivative(const Syntax& call);
  Value integral(const Syntax& syntax);
  Value interpolate(const Syntax& call);
  PiecewiseLinear table(const Syntax& call);
  std::vector<model::NodeId> column(const Syntax& syntax);
  void require_arguments(const Syntax& call, std::size_t count) const;
  [[nodiscard]] bool may_be_product(const Syntax& call) const;
  [[noreturn]] void fail_as_product(const Syntax& call, bool is_array) const;
  [[noreturn]] void fail_no_function(const Syntax& call) const;

  model::Graph& graph_;
  Undeclared undeclared_;
  std::unordered_map<std::string_view, Symbol> symbols_;
  std::unordered_map<std::string_view, Function> functions_;
  /// The first call of each, so that a later declaration cannot change what its name meant.
  std::unordered_map<std::string_view, const Syntax*> builtin_calls_;
  std::vector<Local> locals_;
  /// A function's body does not see the locals of its caller.
  std::size_t first_visible_ = 0;
  std::map<std::pair<const Symbol*, const Symbol*>, PiecewiseLinear> tables_;
  Derivatives derivatives_{graph_};
  std::string doubt_;
  std::size_t steps_ = 0;
  int depth_ = 0;
};

}  // namespace manyroots::language
