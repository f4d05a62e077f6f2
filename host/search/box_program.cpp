#include "host/search/box_program.hpp"

#include "host/backends/cpu/recorded_algebra.hpp"
#include "host/backends/tape_equations.hpp"
#include "host/search/box_examiner.hpp"

namespace manyroots::search {
namespace {

using cpu::Recorded;
using RecordedRange = kernels::Interval<Recorded>;

/// What no row changes is worked out here, so that the record knows its sign.
void record_fixed_ranges(const SearchJob& job, std::span<const Recorded> params,
                         std::span<RecordedRange> fixed) {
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
      fixed[id] = {Recorded(known[id].lower), Recorded(known[id].upper)};
      if (!known[id].defined) fixed[id].defined = !kernels::always<Recorded>();
      if (known[id].empty) fixed[id].empty = kernels::always<Recorded>();
    } else if (id < model.terms_begin) {
      fixed[id] = {params[node.a], params[node.a]};
    } else {
      fixed[id] = apply(node.op, fixed[node.a], fixed[node.b], fixed[node.c]);
    }
  }
}

}  // namespace

BoxProgram record_task(const SearchJob& job, Task task, cpu::Isa isa) {
  cpu::Recorder recorder(isa, Precision::float64);
  std::uint32_t fields = 0;
  const auto next_field = [&] {
    return Recorded::of(recorder.field(fields++, cpu::Rate::per_step));
  };
  std::vector<Recorded> params(job.params.begin(), job.params.end());
  for (const int k : job.varying_params) params[k] = next_field();
  const std::uint32_t first = fields;
  std::vector<Recorded> in(2 * static_cast<std::size_t>(job.size()));
  std::ranges::generate(in, next_field);

  model::Evaluator<Recorded> values(job.tape.model());
  backends::TapeEnclosures<Recorded> balls(job.tape.model());
  values.set_params([&](int k) { return params[k]; });
  balls.set_params([&](int k) { return job.param_is_given[k]; }, [&](int k) { return params[k]; });
  const cpu::UnrolledAlgebra algebra(job.model().shape());
  using Equations = backends::TapeEquations<Recorded, decltype(values), decltype(balls)>;
  kernels::SearchEngine<cpu::UnrolledAlgebra, Equations> engine(
      algebra, Equations{&values, algebra.band(), &balls}, {},
      job.solving.rules<double>().transform([](double value) { return Recorded(value); }));
  BoxExaminer examiner(job, engine);
  record_fixed_ranges(job, params, examiner.fixed());

  std::vector<Recorded> out(job.outputs(task));
  examiner.run(task, in.data(), out.data());
  for (fields = first; const Recorded& value : out)
    recorder.store(cpu::Code::store_field, value.id(), fields++);
  const std::vector<cpu::RecordId> effects = recorder.take_effects();
  return {cpu::Scheduler(recorder, fields).extract(effects, cpu::Rate::never), recorder.table(),
          fields};
}

}  // namespace manyroots::search
