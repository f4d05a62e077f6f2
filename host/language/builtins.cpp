#include "host/language/builtins.hpp"

#include <algorithm>
#include <array>

#include "host/model/named_functions.hpp"

namespace manyroots::language {
namespace {

using model::Op;

#define MANYROOTS_NAMED(name) {#name, Op::name},
constexpr auto named_operations = std::to_array<std::pair<std::string_view, Op>>({
  {"ln", Op::log}, {"abs", Op::abs}, {"sign", Op::sign}, {"atan2", Op::atan2}, {"min", Op::min},
      {"max", Op::max}, {"pow", Op::pow}, MANYROOTS_LIBRARY_FUNCTIONS(MANYROOTS_NAMED)
});
#undef MANYROOTS_NAMED

}  // namespace

const std::vector<std::string>& builtin_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all = {"if",  "sum",    "prod", "re",     "im",      "conj",
                                    "arg", "length", "diff", "interp", "integral"};
    for (const auto& entry : named_operations) all.emplace_back(entry.first);
    for (const auto& function : model::named_functions()) all.emplace_back(function.name);
    std::ranges::sort(all);
    return all;
  }();
  return names;
}

bool is_builtin(std::string_view name) {
  return std::ranges::binary_search(builtin_names(), name, std::less<>());
}

std::optional<Op> builtin_operation(std::string_view name) {
  for (const auto& [known, op] : named_operations) {
    if (known == name) return op;
  }
  return std::nullopt;
}

std::optional<std::size_t> builtin_arguments(std::string_view name) {
  if (const model::NamedFunction* named = model::find_function(name)) return named->arguments;
  const std::optional<Op> op = builtin_operation(name);
  return op ? std::optional<std::size_t>(kernels::operand_count(*op)) : std::nullopt;
}

bool is_elementary(std::string_view name) {
  // A name added here would break the files that have it as an unknown.
  constexpr auto names = std::to_array<std::string_view>(
      {"if",   "sum", "prod",  "re",    "im",   "conj", "arg",  "ln",    "abs",  "sign", "atan2",
       "min",  "max", "pow",   "sin",   "cos",  "tan",  "asin", "acos",  "atan", "sinh", "cosh",
       "tanh", "log", "log1p", "log10", "cbrt", "erf",  "exp",  "expm1", "sqrt"});
  return std::ranges::find(names, name) != names.end();
}

}  // namespace manyroots::language
