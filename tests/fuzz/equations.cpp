// Any bytes are either refused with an InputError, or give a system that can be evaluated.

#include <manyroots/error.hpp>
#include <manyroots/system.hpp>

#include "host/model/evaluator.hpp"
#include "host/util/encoding.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  std::string text;
  manyroots::util::TextDecoder().decode({bytes, size}, true, text);
  try {
    const std::vector<manyroots::DataColumn> table = {{"t", {0, 0.1, 2}}, {"y", {1, 3, -4}}};
    const auto system = text.starts_with("data") ? manyroots::System::with_data(text, table)
                                                 : manyroots::System(text);
    manyroots::model::Evaluator<double>(system.model())
        .visit_with_jacobian(system.default_starts());
  } catch (const manyroots::InputError&) {
    // A refusal is a right answer.
  } catch (const manyroots::MachineError&) {
    // The fuzzer is built without the module of special functions.
  }
  return 0;
}
