#include "host/backends/job.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/model/assemble.hpp"
#include "host/util/text.hpp"
#include "kernels/methods/all.hpp"

namespace manyroots {

std::vector<std::string> method_names() {
  return []<class... Method>(kernels::MethodList<Method...>) {
    return std::vector<std::string>{Method::name...};
  }(kernels::Methods{});
}

}  // namespace manyroots

namespace manyroots::backends {
namespace {

void require(bool condition, std::string_view name, double value, std::string_view range) {
  if (!condition) throw InputError(fmt::format("{} is {}, but must be {}", name, value, range));
}

}  // namespace

int Job::error_factor() const {
  return kernels::with_method(
      method, []<class Method>(Method) { return kernels::error_factor_of<Method>(); });
}

int method_index(std::string_view name) {
  const std::vector<std::string> names = method_names();
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  throw InputError(fmt::format("there is no method '{}'; choose from {}.{}", util::printable(name),
                               fmt::join(names, ", "), util::suggestion(name, names)));
}

Job make_job(std::shared_ptr<const model::Model> model, const Options& options) {
  Job job;
  job.method = options.method == "auto" ? 0 : method_index(options.method);
  job.precision = options.precision;
  job.mode = {options.safeguard.value_or(true), options.stop == Stop::step, model->bounded(),
              !model->radians.empty()};
  job.mode.gives_up = job.mode.guarded && !job.mode.stop_on_step;
  job.model = std::move(model);
  const bool is_float = options.precision == Precision::float32;
  job.rtol = options.rtol.value_or(is_float ? kernels::default_rtol<float>
                                            : kernels::default_rtol<double>);
  job.atol = options.atol;
  job.step_tol = options.tol;
  job.max_iterations =
      options.max_iterations.value_or(job.mode.guarded || options.fit ? 1000 : 100);
  require(job.rtol >= 0 && job.rtol < 1, "rtol", job.rtol, "at least 0 and below 1");
  require(job.atol >= 0 && std::isfinite(job.atol), "atol", job.atol, "finite and at least 0");
  require(job.step_tol > 0 && std::isfinite(job.step_tol), "tol", job.step_tol,
          "finite and above 0");
  // A float counts exactly up to 2²⁴.
  require(job.max_iterations >= 1 && job.max_iterations <= 10'000'000, "max-iterations",
          job.max_iterations, "from 1 to 10,000,000");
  require(options.threads >= 0 && options.threads <= 4096, "threads", options.threads,
          "from 0 (all cores) to 4,096");
  // The nearest number to a root may be half a unit of rounding off.
  job.rtol = std::max<double>(job.rtol, is_float ? std::numeric_limits<float>::epsilon()
                                                 : std::numeric_limits<double>::epsilon());
  // What still wanders after so many high-order steps is better off in the later stages.
  constexpr int guarded_first_pass = 30;
  job.first_pass_iterations =
      job.mode.guarded ? std::min(job.max_iterations, guarded_first_pass) : job.max_iterations;
  if (options.fit) {
    if (job.mode.stop_on_step) throw InputError("a fit stops at a proved minimum, not on a step");
    job.model = model::as_fit(job.model);
    job.first_pass_iterations = job.max_iterations;
    // The normal equations would leave a float no digits, so float only loosens the tolerance.
    job.precision = Precision::float64;
  }
  return job;
}

}  // namespace manyroots::backends
