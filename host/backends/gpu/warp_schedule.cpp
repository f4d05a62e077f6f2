#include "host/backends/gpu/warp_schedule.hpp"

#include <algorithm>
#include <map>

#include "host/backends/method_cost.hpp"

namespace manyroots::backends {
namespace {

/// What the tasks of a step have in common.
struct StepShape {
  model::Op op;
  unsigned length;

  [[nodiscard]] bool is_sum() const { return op == model::Op::add || op == model::Op::multiply; }

  /// A shorter sum is padded with zeros, and a missing factor is 1.
  [[nodiscard]] bool covers(StepShape task) const {
    return is_sum() && task.is_sum() ? task.op <= op && task.length <= length : task.op == op;
  }

  /// Roughly, counted in the kernel's machine code.
  [[nodiscard]] int instructions() const {
    constexpr int overhead = 32;
    if (is_sum()) return overhead + static_cast<int>(length) * (op == model::Op::add ? 7 : 10);
    return overhead + (is_library_call(op) ? 70 : op == model::Op::divide ? 30 : 12);
  }

  /// The dearest come first.
  bool operator<(StepShape other) const {
    return std::pair(instructions(), op) > std::pair(other.instructions(), other.op);
  }
};

/// List scheduling, with a queue of ready tasks for each shape.
class LaneScheduler {
  using NodeId = model::NodeId;
  /// By height, and then by index.
  using Queue = std::set<std::pair<int, std::size_t>>;

 public:
  LaneScheduler(const model::Model& model, const LaneTasks& work, unsigned lanes)
      : model_(model),
        tasks_(work.tasks),
        lanes_(lanes),
        values_(model.nodes.size()),
        waits_(tasks_.size()),
        heights_(tasks_.size()) {
    values_[model::Graph::one].slot = schedule.slots++;
    for (int i = 0; i < model.size(); ++i)
      values_[model.unknowns_begin + i].slot = schedule.slots++;
    for (int k = 0; k < model.param_count(); ++k)
      values_[model.params_begin + k].slot = schedule.slots++;
    link_tasks();
    for (const NodeId id : model.residuals) values_[id].is_kept = true;
    for (const Product& entry : work.entries)
      values_[entry.a].is_kept = values_[entry.b].is_kept = true;
    for (const Section section : {Section::params, Section::residual, Section::jacobian})
      schedule_section(section);
    append_outputs(work.entries);
  }

  WarpSchedule schedule;

 private:
  struct Value {
    unsigned slot = kernels::cuda::no_slot;
    /// The tasks that read it, once for each time, and how many of those reads are to come.
    std::vector<std::size_t> readers;
    std::size_t reads_left = 0;
    bool is_kept = true;
  };

  [[nodiscard]] StepShape shape_of(std::size_t task) const {
    return {tasks_[task].op, static_cast<unsigned>(tasks_[task].terms.size())};
  }

  template <class Visitor>
  void for_each_input(std::size_t task, const Visitor& visit) {
    for (const Product& term : tasks_[task].terms) {
      visit(values_[term.a]);
      visit(values_[term.b]);
    }
  }

  void link_tasks() {
    for (std::size_t task = tasks_.size(); task-- > 0;) {
      for_each_input(task, [&](Value& input) {
        input.readers.push_back(task);
        ++input.reads_left;
      });
      Value& result = values_[tasks_[task].node];
      result.is_kept = false;
      for (const std::size_t reader : result.readers) {
        if (tasks_[reader].section == tasks_[task].section) {
          ++waits_[reader];
          heights_[task] = std::max(heights_[task], heights_[reader]);
        } else if (tasks_[task].section == Section::params) {
          result.is_kept = true;
        }
      }
      heights_[task] += shape_of(task).instructions();
    }
  }

  void make_ready(std::size_t task) { ready_[shape_of(task)].emplace(-heights_[task], task); }

  void schedule_section(Section section) {
    for (std::size_t task = 0; task < tasks_.size(); ++task) {
      if (tasks_[task].section == section && waits_[task] == 0) make_ready(task);
    }
    const auto index = static_cast<std::size_t>(section);
    while (!ready_.empty()) {
      const StepShape shape = std::ranges::min_element(ready_, {}, [&](const auto& like) {
                                return rank(like.first);
                              })->first;
      append_step(shape, tasks_for(shape));
      schedule.instructions[index] += shape.instructions();
    }
    schedule.ends[index] = schedule.terms.size();
    if (section == Section::params) schedule.lasting_slots = schedule.slots;
  }

  [[nodiscard]] std::vector<std::size_t> tasks_for(StepShape shape) const {
    std::vector<std::size_t> chosen;
    for (const auto& [own_shape, queue] : ready_) {
      if (!shape.covers(own_shape)) continue;
      for (auto next = queue.begin(); next != queue.end() && chosen.size() < lanes_; ++next)
        chosen.push_back(next->second);
    }
    return chosen;
  }

  /// The lowest goes first. That is a step that wastes nothing, and of those the nearest to the
  /// results, which frees slots soonest. Failing that, it is the fullest step that has the task
  /// with the longest way to go.
  [[nodiscard]] std::array<int, 4> rank(StepShape shape) const {
    const std::vector<std::size_t> chosen = tasks_for(shape);
    int waste = static_cast<int>(lanes_) * shape.instructions();
    int height = 0;
    for (const std::size_t task : chosen) {
      waste -= shape_of(task).instructions();
      height = std::max(height, heights_[task]);
    }
    if (waste == 0) return {0, height};
    return {1, -height, -static_cast<int>(chosen.size()), waste};
  }

  [[nodiscard]] WarpSchedule::Term term_of(const Product& product) const {
    return {product.coefficient, product.is_negated, values_[product.a].slot,
            values_[product.b].slot};
  }

  unsigned take_slot() {
    return free_slots_.empty() ? schedule.slots++
                               : free_slots_.extract(free_slots_.begin()).value();
  }

  void append_step(StepShape shape, const std::vector<std::size_t>& chosen) {
    if (!shape.is_sum() && shape.op != model::Op::literal) schedule.operations.insert(shape.op);
    schedule.terms.resize(schedule.terms.size() + std::size_t{shape.length} * lanes_);
    const auto step = std::span(schedule.terms).last(std::size_t{shape.length} * lanes_);
    for (std::size_t lane = 0; lane < chosen.size(); ++lane) {
      const LaneTask& task = tasks_[chosen[lane]];
      // Zeros at the front add no rounding to a ball.
      std::size_t place = shape.length - task.terms.size();
      for (const Product& term : task.terms) step[place++ * lanes_ + lane] = term_of(term);
      step[lane].result = values_[task.node].slot = take_slot();
    }
    for (WarpSchedule::Term& first : step.first(lanes_)) {
      first.op = shape.op;
      first.length = shape.length;
    }
    // Only now, since a slot that one lane reads in a step may not be written by another.
    for (const std::size_t task : chosen) retire(task);
  }

  void retire(std::size_t task) {
    const auto queue = ready_.find(shape_of(task));
    queue->second.erase({-heights_[task], task});
    if (queue->second.empty()) ready_.erase(queue);
    for_each_input(task, [&](Value& input) {
      if (--input.reads_left == 0 && !input.is_kept) free_slots_.insert(input.slot);
    });
    for (const std::size_t reader : values_[tasks_[task].node].readers) {
      if (tasks_[reader].section == tasks_[task].section && --waits_[reader] == 0)
        make_ready(reader);
    }
  }

  void append_outputs(const std::vector<Product>& entries) {
    const std::size_t count = (model_.residuals.size() + 1) * lanes_;
    schedule.terms.resize(schedule.terms.size() + count);
    const auto outputs = std::span(schedule.terms).last(count);
    for (int i = 0; i < model_.size(); ++i) outputs[i].a = values_[model_.residuals[i]].slot;
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const model::Entry& entry = model_.jacobian[k];
      outputs[(entry.column + 1) * lanes_ + entry.row] = term_of(entries[k]);
    }
  }

  const model::Model& model_;
  const std::vector<LaneTask>& tasks_;
  unsigned lanes_;
  /// By node.
  std::vector<Value> values_;
  /// By task: the reads that it waits for, and the longest way from it to its section's end.
  std::vector<int> waits_;
  std::vector<int> heights_;
  std::map<StepShape, Queue> ready_;
  std::set<unsigned> free_slots_;
};

}  // namespace

WarpSchedule schedule_for_lanes(const model::Model& model, const LaneTasks& tasks, unsigned lanes) {
  return LaneScheduler(model, tasks, lanes).schedule;
}

}  // namespace manyroots::backends
