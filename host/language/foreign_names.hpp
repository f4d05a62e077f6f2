#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "host/language/syntax.hpp"

// Functions and constants as NumPy, SciPy, MATLAB, Mathematica and Excel spell them. A name is only
// ever led to the same function: a near spelling is mostly another one, as log2 is to log.

namespace manyroots::language {

/// Whether a name has a module or a family before it, as `np.exp` and `std::exp` do.
bool is_qualified(std::string_view name);

/// Our name for a qualified function that differs from ours in nothing else.
std::optional<std::string_view> adopted_function(std::string_view name, std::size_t arguments);
/// "pi", "e" or "inf", for a qualified constant.
std::optional<std::string_view> adopted_constant(std::string_view name);

/// "write …", for a call that we do not have, with round or square brackets.
std::optional<std::string> advice_on_call(const Syntax& call,
                                          std::span<const std::string> own_functions = {});
/// "For Euler's number, write exp(1)."
std::optional<std::string_view> advice_on_constant(std::string_view name);

/// Whether the name is a function here or elsewhere, in any case.
bool looks_like_function(std::string_view name);

}  // namespace manyroots::language
