#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/model/model.hpp"

namespace manyroots::language {

/// Every function that the language has.
const std::vector<std::string>& builtin_names();
bool is_builtin(std::string_view name);

/// The operation behind a function, where it is just one.
std::optional<model::Op> builtin_operation(std::string_view name);

/// How many numbers a function takes; none for other names, and for forms such as `if`.
std::optional<std::size_t> builtin_arguments(std::string_view name);

/// The few functions whose name is never taken for an undeclared unknown. Any other, such as
/// `gamma`, is an ordinary name until it is called.
bool is_elementary(std::string_view name);

}  // namespace manyroots::language
