#include "host/backends/gpu/kernel_size.hpp"

#include <cstdlib>
#include <set>

#include "host/backends/method_cost.hpp"

// The seconds here were fitted to NVRTC 13.0, on a core that compiles examples/diode.eq in 1.7.

namespace manyroots::backends {
namespace {

/// Four times the diode's, so that an estimate may be a quarter too low and still keep to five.
double most_compile_seconds() {
  const char* chosen = std::getenv("MANYROOTS_COMPILE_SECONDS");
  return chosen != nullptr && *chosen != '\0' ? std::atof(chosen) : 6.8;
}

/// What the source for F and J holds. F's operations are there twice, since J needs them too.
struct SourceCounts {
  double operations = 0;
  double divisions = 0;
  double branches = 0;
  double calls = 0;
  double called_functions = 0;

  explicit SourceCounts(const model::Model& model) {
    std::set<model::Op> called;
    for (std::size_t id = model.params_begin; id < model.nodes.size(); ++id) {
      const model::Op op = model.nodes[id].op;
      const int copies = id < model.jacobian_begin ? 2 : 1;
      operations += op != model::Op::unknown ? copies : 0;
      divisions += op == model::Op::divide ? copies : 0;
      branches += op >= model::Op::min || op == model::Op::sign ? copies : 0;
      calls += is_library_call(op) ? copies : 0;
      if (is_library_call(op)) called.insert(op);
    }
    called_functions = static_cast<double>(called.size());
  }
};

int count_inputs(const model::Model& model) { return model.size() + model.param_count(); }

double enclosure_seconds(const SourceCounts& counts) {
  return 0.012 * (counts.operations + counts.divisions) + 0.07 * counts.called_functions;
}

/// Each input is read behind a branch, and branches are what takes the time.
double value_seconds(const model::Model& model, const SourceCounts& counts) {
  return 0.3 + 0.0008 * counts.operations +
         0.004 * (counts.divisions + counts.branches + counts.calls) + 0.03 * count_inputs(model);
}

double fused_seconds(const Job& job) {
  const SourceCounts counts(*job.model);
  const MethodCounts method = count_method(job.method);
  const kernels::Band factors = job.model->band.filled();
  // The proof factorizes too.
  return 0.6 + enclosure_seconds(counts) +
         0.0003 * (method.residuals + method.jacobians) * counts.operations +
         0.0024 * (method.factorizations + 1) * factors.entries() * factors.n;
}

/// The system is data, so only its size and the functions that it uses count.
double warp_seconds(const Job& job, const WarpPlan& plan) {
  return 1.2 + 0.11 * job.model->size() + 0.03 * static_cast<double>(plan.operations().size());
}

double batched_seconds(const model::Model& model, CompiledParts parts) {
  if (parts == CompiledParts::none) return 0;
  const SourceCounts counts(model);
  return value_seconds(model, counts) +
         (parts == CompiledParts::all ? enclosure_seconds(counts) + 0.04 * count_inputs(model) : 0);
}

}  // namespace

bool fits_one_thread(const Job& job) {
  const kernels::Band band = job.model->band;
  const bool is_float = job.precision == Precision::float32;
  // A narrow band may spill a little, since a warp would treat it as dense. So may 5 or 6 unknowns
  // with safeguards, which real jobs have: a team runs 13 times the instructions there.
  const bool has_room = band.width() == band.n
                            ? band.n <= (is_float || job.mode.guarded ? 6 : 4)
                            : band.n <= 16 && band.filled().entries() <= (is_float ? 100 : 64);
  return has_room && fused_seconds(job) <= most_compile_seconds();
}

std::optional<WarpPlan> warp_form(const Job& job) {
  if (fits_one_thread(job)) return std::nullopt;
  std::optional<WarpPlan> plan = plan_warp(job);
  if (plan && warp_seconds(job, *plan) > most_compile_seconds()) plan.reset();
  return plan;
}

bool fits_one_kernel(const Job& job) { return fits_one_thread(job) || warp_form(job); }

CompiledParts compiled_parts(const model::Model& model) {
  for (const CompiledParts parts : {CompiledParts::all, CompiledParts::values}) {
    if (batched_seconds(model, parts) <= most_compile_seconds()) return parts;
  }
  return CompiledParts::none;
}

bool shares_calls(const model::Model& model) { return SourceCounts(model).calls > 8; }

double compile_seconds(const Job& job) {
  if (const std::optional<WarpPlan> plan = warp_form(job)) return warp_seconds(job, *plan);
  return fits_one_thread(job) ? fused_seconds(job)
                              : batched_seconds(*job.model, compiled_parts(*job.model));
}

}  // namespace manyroots::backends
