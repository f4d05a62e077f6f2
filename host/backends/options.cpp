#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <manyroots/error.hpp>
#include <manyroots/options.hpp>

#include "host/util/text.hpp"

namespace manyroots {
namespace {

// Each in the order of its enumeration.
constexpr std::array<std::string_view, 5> backend_names = {"auto", "reference", "cpu", "cuda",
                                                           "cuda-batched"};
constexpr std::array<std::string_view, 2> precision_names = {"double", "float"};
constexpr std::array<std::string_view, 2> stop_names = {"root", "step"};
constexpr std::array<std::string_view, status_count> status_names = {
    "converged", "max_iterations", "stalled", "diverged", "singular", "non_finite", "bad_input"};
constexpr std::array<std::string_view, status_count> remedies = {
    "",
    "allow more iterations, or start nearer to a root",
    "there may be no root nearby; try another start, or look for roots in a box",
    "there may be no root in that direction; try another start, or give bounds",
    "check that the equations are independent, or move the start",
    "start inside the domain of the equations, or give bounds",
    "give every start and param a number, and each lower bound no more than the upper"};

template <class Enum, std::size_t Count>
Enum parse_name(std::string_view name, const std::array<std::string_view, Count>& names,
                std::string_view what) {
  for (std::size_t i = 0; i < Count; ++i) {
    if (names[i] == name) return static_cast<Enum>(i);
  }
  throw InputError(fmt::format("there is no {} '{}'; choose from {}", what, util::printable(name),
                               fmt::join(names, ", ")));
}

}  // namespace

std::string_view to_string(Backend backend) {
  return backend_names.at(static_cast<std::size_t>(backend));
}
std::string_view to_string(Precision precision) {
  return precision_names.at(static_cast<std::size_t>(precision));
}
std::string_view to_string(Status status) {
  return status_names.at(static_cast<std::size_t>(status));
}
std::string_view to_string(Proof proof) {
  constexpr std::array<std::string_view, 5> names = {"", "unique", "exists", "backward", "no_root"};
  return names.at(static_cast<std::size_t>(proof));
}
std::string_view remedy(Status status) { return remedies.at(static_cast<std::size_t>(status)); }

Backend parse_backend(std::string_view name) {
  return parse_name<Backend>(name, backend_names, "back end");
}
Precision parse_precision(std::string_view name) {
  return parse_name<Precision>(name, precision_names, "precision");
}
Stop parse_stop(std::string_view name) {
  return parse_name<Stop>(name, stop_names, "stopping rule");
}

}  // namespace manyroots
