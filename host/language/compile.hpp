#pragma once

#include <manyroots/system.hpp>
#include <memory>
#include <vector>

#include "host/language/source.hpp"
#include "host/model/model.hpp"

namespace manyroots::language {

/// From equation text to a tape with its Jacobian. Throws an InputError that names the place.
std::shared_ptr<const model::Model> compile(const Source& source,
                                            const std::vector<Setting>& settings,
                                            const std::vector<DataColumn>& data = {});

/// For a fit to a group of samples, however few its equations. If there are no `data`, each array
/// of a data statement is so many params.
std::shared_ptr<const model::Model> compile_group(const Source& source,
                                                  const std::vector<Setting>& settings,
                                                  const std::vector<DataColumn>& data,
                                                  std::size_t length);

/// The arrays that the equations declare with `data`, in order.
std::vector<std::string> data_names(const Source& source);

/// The value of a real constant expression, such as `2*pi`.
double evaluate_constant(const Source& source);

}  // namespace manyroots::language
