#include "host/backends/cuda/source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "host/backends/gpu/kernel_size.hpp"
#include "host/backends/method_cost.hpp"
#include "host/model/graph.hpp"
#include "kernels/cuda/chunk.hpp"
#include "kernels/functions/all.hpp"

namespace manyroots::cuda {
namespace {

using model::NodeId;
using model::Op;

void paste_header(std::string_view path, std::set<std::string_view>& pasted, std::string& source) {
  if (!pasted.insert(path).second) return;
  const auto header = std::ranges::find(embedded_headers(), path, &EmbeddedHeader::path);
  if (header == embedded_headers().end())
    throw std::logic_error(fmt::format("{} is not embedded", path));
  for (std::string_view rest = header->text; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (line.starts_with("#include \"kernels/") || line.starts_with("#include <manyroots/")) {
      paste_header(line.substr(10, line.size() - 11), pasted, source);
    } else if (line != "#pragma once") {
      source.append(line).push_back('\n');
    }
  }
}

/// Writes the struct Equations. What depends on params alone is worked out once a row, in load().
/// The enclosures, which run about once a row, work it out again rather than keep it in registers.
class EquationsWriter {
 public:
  explicit EquationsWriter(const backends::Job& job)
      : model_(*job.model),
        is_float_(job.precision == Precision::float32),
        shares_calls_(backends::shares_calls(model_)),
        names_(model_.nodes.size()) {}

  /// `place(entry)` is where an entry of J goes.
  template <class Place>
  std::string write(const Place& place, bool with_enclosures = true) {
    begin_function();
    for (int i = 0; i < model_.size(); ++i)
      emit(fmt::format("out[{}] = {};", i, define(model_.residuals[i])));
    end_function("residual");
    begin_function();
    for (const model::Entry& entry : model_.jacobian)
      emit(fmt::format("out[{}] = {};", place(entry), define(entry.node)));
    end_function("jacobian");
    if (with_enclosures) {
      in_balls_ = true;
      write_enclosure("enclose_residual", false);
      write_enclosure("enclose_jacobian", true);
    }
    return fmt::format(R"(using namespace manyroots::kernels;
using namespace manyroots::kernels::cuda;
using Real = {};

struct Equations {{
  const InputColumn<Real>* params;
  unsigned row;
  Real t[{}];

  MANYROOTS_INLINE void load(const InputColumn<Real>* all_params, unsigned own_row) {{
    params = all_params;
    row = own_row;
{}  }}
{}}};
)",
                       is_float_ ? "float" : "double", std::max(terms_, 1), load_, functions_);
  }

 private:
  void begin_function() {
    body_.clear();
    locals_ = 0;
    std::fill(names_.begin() + (in_balls_ ? 0 : model_.unknowns_begin), names_.end(), "");
  }

  void end_function(std::string_view name) {
    functions_ += fmt::format(
        "\n  template <class In, class Out>\n  MANYROOTS_INLINE void {}(const In& x, Out& out) "
        "const {{\n{}  }}\n",
        name, body_);
  }

  void emit(const std::string& statement) { body_ += fmt::format("    {}\n", statement); }

  void write_enclosure(std::string_view name, bool over_box) {
    over_box_ = over_box;
    begin_function();
    std::size_t k = 0;
    for (int i = 0; i < model_.size(); ++i) {
      for (; over_box && k < model_.jacobian.size() && model_.jacobian[k].row == i; ++k)
        emit(fmt::format("out.entry({}, {}, {});", i, model_.jacobian[k].column,
                         define(model_.derivative(k))));
      emit(fmt::format("out.residual({}, {});", i, define(model_.residuals[i])));
    }
    end_function(name);
  }

  /// Writes the nodes that this one needs just before it, which keeps few values alive at once.
  const std::string& define(NodeId root) {
    for (std::vector<NodeId> pending = {root}; !pending.empty();) {
      const NodeId id = pending.back();
      const std::size_t depth = pending.size();
      if (id >= model_.params_begin && names_[id].empty()) {
        model::for_each_operand(model_.nodes[id], [&](NodeId operand) {
          if (names_[operand].empty()) pending.push_back(operand);
        });
      }
      if (pending.size() > depth) continue;
      pending.pop_back();
      if (!names_[id].empty()) continue;
      if (id < model_.params_begin) {
        names_[id] =
            in_balls_ ? ball(model_.enclosed_constants[id]) : constant(model_.constants[id]);
      } else if (id < model_.unknowns_begin && !in_balls_) {
        names_[id] = fmt::format("t[{}]", terms_++);
        load_ += fmt::format("    {} = {};\n", names_[id], expression(id));
      } else {
        names_[id] = fmt::format("v{}", locals_++);
        emit(fmt::format("const auto {} = {};", names_[id], expression(id)));
      }
    }
    return names_[root];
  }

  /// Typed, so that no float is ever widened.
  [[nodiscard]] std::string constant(long double exact) const {
    const double value =
        is_float_ ? static_cast<float>(static_cast<double>(exact)) : static_cast<double>(exact);
    if (std::isnan(value)) return "not_a_number<Real>()";
    const std::string size = std::isinf(value)
                                 ? "infinity<Real>()"
                                 : fmt::format("{:.17e}{}", std::abs(value), is_float_ ? "f" : "");
    return std::signbit(value) ? fmt::format("(-{})", size) : size;
  }

  [[nodiscard]] std::string ball(const kernels::Constant& exact) const {
    const auto text = [&](const auto& rounded) {
      return fmt::format("Ball<Real>({}, {}, {}, {})", constant(rounded.mid),
                         constant(rounded.carried), rounded.roundings, rounded.continuous);
    };
    return is_float_ ? text(kernels::Ball<float>::of(exact))
                     : text(kernels::Ball<double>::of(exact));
  }

  [[nodiscard]] std::string expression(NodeId id) const {
    const model::Node& node = model_.nodes[id];
    if (node.op == Op::param)
      return in_balls_ ? fmt::format("params[{}].ball(row)", node.a)
                       : fmt::format("params[{}][row]", node.a);
    if (node.op == Op::unknown)
      return in_balls_ && !over_box_ ? fmt::format("Ball<Real>::exactly(x[{}])", node.a)
                                     : fmt::format("x[{}]", node.a);
    std::vector<std::string_view> operands;
    model::for_each_operand(node, [&](NodeId operand) { operands.push_back(names_[operand]); });
    // As on the CPU, terms of params are never fused: a*b - c*b is then zero where a is c.
    if (node.op == Op::multiply && id < model_.unknowns_begin && !in_balls_)
      return fmt::format("rounded_product({})", fmt::join(operands, ", "));
    return fmt::format(
        "{}<Op::{}>({})",
        shares_calls_ && backends::is_library_call(node.op) ? "evaluate_by_call" : "evaluate",
        kernels::name_of(node.op), fmt::join(operands, ", "));
  }

  const model::Model& model_;
  bool is_float_;
  bool shares_calls_;
  bool in_balls_ = false;
  bool over_box_ = false;
  std::vector<std::string> names_;
  std::string load_;
  std::string body_;
  std::string functions_;
  int terms_ = 0;
  int locals_ = 0;
};

std::string with_headers(std::string_view path) {
  std::set<std::string_view> pasted;
  std::string source;
  paste_header(path, pasted, source);
  return source + "\n";
}

std::string mode_text(kernels::Mode mode) {
  return fmt::format("Mode{{{}, {}, {}, {}, {}}}", mode.guarded, mode.stop_on_step, mode.bounded,
                     mode.has_angles, mode.gives_up);
}

/// Of the equations it holds only which functions they use.
std::string warp_source(const backends::Job& job, const backends::WarpPlan& plan) {
  std::string operations;
  for (const Op op : plan.operations()) operations += fmt::format(", Op::{}", kernels::name_of(op));
  return with_headers("kernels/cuda/warp.hpp") +
         fmt::format(R"(using namespace manyroots::kernels;
using namespace manyroots::kernels::cuda;

extern "C" __global__ void __launch_bounds__(warp_lanes, 1) {}(const WarpArguments<{}> arguments) {{
  solve_rows_in_teams<MethodAt<{}>, Team<{}, {}>{}>(arguments, {});
}}
)",
                     solve_kernel, job.precision == Precision::float32 ? "float" : "double",
                     job.method, job.model->size(), plan.lanes, operations, mode_text(job.mode));
}

}  // namespace

std::string fused_source(const backends::Job& job) {
  if (const std::optional<backends::WarpPlan> plan = backends::warp_form(job))
    return warp_source(job, *plan);
  const kernels::Band band = job.model->band;
  return with_headers("kernels/cuda/fused.hpp") +
         EquationsWriter(job).write(
             [&](const model::Entry& entry) { return band.index(entry.row, entry.column); }) +
         fmt::format(R"(
// Asking for only one block a multiprocessor stops ptxas from spilling to make room for more.
extern "C" __global__ void __launch_bounds__(block_threads, 1) {}(const SolveArguments<Real> arguments) {{
  solve_rows<MethodAt<{}>, FixedStorage<Real, {}, {}, {}>, Equations>(arguments, {});
}}
)",
                     solve_kernel, job.method, band.n, band.lower, band.upper, mode_text(job.mode));
}

std::size_t count_evaluation_kernels(const model::Model& model) {
  const backends::CompiledParts parts = backends::compiled_parts(model);
  return parts == backends::CompiledParts::all ? evaluation_kernels.size()
         : parts == backends::CompiledParts::values
             ? static_cast<std::size_t>(kernels::cuda::Evaluation::enclosure)
             : 0;
}

std::string evaluation_source(const backends::Job& job) {
  const std::size_t count = count_evaluation_kernels(*job.model);
  const int n = job.model->size();
  std::string source = with_headers("kernels/cuda/evaluation.hpp") +
                       EquationsWriter(job).write(
                           [&](const model::Entry& entry) { return entry.column * n + entry.row; },
                           count == evaluation_kernels.size());
  for (std::size_t kind = 0; kind < count; ++kind) {
    source += fmt::format(R"(
extern "C" __global__ void __launch_bounds__(block_threads) {}(const EvaluationArguments<Real> arguments) {{
  evaluate_systems<Equations, {}, Evaluation({})>(arguments);
}}
)",
                          evaluation_kernels[kind], n, kind);
  }
  return source;
}

}  // namespace manyroots::cuda
