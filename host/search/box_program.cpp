#include "host/search/box_program.hpp"

#include "host/backends/cpu/traced_algebra.hpp"
#include "host/backends/tape_equations.hpp"
#include "host/search/box_examiner.hpp"

namespace manyroots::search {
namespace {

using cpu::Traced;
using TracedRange = kernels::Interval<Traced>;

/// What no row changes is worked out here, so that the record knows its sign.
void record_fixed_ranges(const SearchJob& job, std::span<const Traced> params,
                         std::span<TracedRange> fixed) {
  const model::Model& model = job.model();
  backends::TapeRanges<double> known(job.tape.model());
  known.set_params([&](int k) { return job.param_is_given[k]; },
                   [&](int k) { return job.params[k]; });
  std::vector<bool> varies(model.unknowns_begin);
  for (const int k : job.varying_params) varies[model.params_begin + k] = true;
  for (NodeId id = 0; id < model.unknowns_begin; ++id) {
    const model::Node& node = model.nodes[id];
    if (id >= model.terms_begin) varies[id] = varies[node.a] || varies[node.b] || varies[node.c];
    if (!varies[id]) {
      fixed[id] = {Traced(known[id].lower), Traced(known[id].upper)};
      if (!known[id].defined) fixed[id].defined = !kernels::always<Traced>();
      if (known[id].empty) fixed[id].empty = kernels::always<Traced>();
    } else if (id < model.terms_begin) {
      fixed[id] = {params[node.a], params[node.a]};
    } else {
      fixed[id] = apply(node.op, fixed[node.a], fixed[node.b], fixed[node.c]);
    }
  }
}

}  // namespace

BoxProgram record_task(const SearchJob& job, Task task, cpu::Isa isa) {
  cpu::Tracer tracer(isa, Precision::float64);
  std::uint32_t fields = 0;
  const auto next_field = [&] { return Traced::of(tracer.field(fields++, cpu::Rate::per_step)); };
  std::vector<Traced> params(job.params.begin(), job.params.end());
  for (const int k : job.varying_params) params[k] = next_field();
  const std::uint32_t first = fields;
  std::vector<Traced> in(2 * static_cast<std::size_t>(job.size()));
  std::ranges::generate(in, next_field);

  model::Evaluator<Traced> values(job.tape.model());
  backends::TapeEnclosures<Traced> balls(job.tape.model());
  values.set_params([&](int k) { return params[k]; });
  balls.set_params([&](int k) { return job.param_is_given[k]; }, [&](int k) { return params[k]; });
  const cpu::UnrolledAlgebra algebra(job.model().shape());
  using Equations = backends::TapeEquations<Traced, decltype(values), decltype(balls)>;
  kernels::SearchEngine<cpu::UnrolledAlgebra, Equations> engine(
      algebra, Equations{&values, algebra.band(), &balls}, {},
      job.solving.rules<double>().transform([](double value) { return Traced(value); }));
  BoxExaminer examiner(job, engine);
  record_fixed_ranges(job, params, examiner.fixed());

  std::vector<Traced> out(job.outputs(task));
  examiner.run(task, in.data(), out.data());
  for (fields = first; const Traced& value : out)
    tracer.store(cpu::Code::store_field, value.id(), fields++);
  const std::vector<cpu::TraceId> effects = tracer.take_effects();
  return {cpu::Scheduler(tracer, fields).extract(effects, cpu::Rate::never), tracer.table(),
          fields};
}

}  // namespace manyroots::search
