#include "tests/ptx/memory.hpp"

#include <algorithm>
#include <cstring>
#include <sstream>

#include "tests/ptx/instruction.hpp"

// Loads, stores and atomics.

namespace ptx {
namespace {

/// NaN as a number, and out of range as an index.
constexpr char garbage = '\xFF';

bool allows(const Region& region, const Step& step, bool writes) {
  if (writes && (region.space == Space::constant || region.space == Space::param)) return false;
  // The arguments of a call lie in local memory.
  return step.space == Space::generic || step.space == region.space ||
         (step.space == Space::param && region.space == Space::local);
}

bool holds(const Region& region, Word address, std::size_t bytes) {
  return address - region.address < region.bytes &&
         address + bytes - region.address <= region.bytes;
}

/// Local and shared addresses are offsets of 32 bits.
bool is_offset(Space space) { return space == Space::local || space == Space::shared; }

/// Calls `action(lane, storage)` for each lane, once its address has been checked.
template <class Action>
void access(Warp& warp, const Step& step, Mask mask, std::size_t bytes, bool writes,
            const Action& action) {
  const Word* bases = warp[step.operands[0]];
  const Word kept = is_offset(step.space) ? 0xFFFFFFFF : ~Word{0};
  const Word window = is_offset(step.space) ? window_of(step.space) : 0;
  const Word offset = step.immediate;
  const Word misalignment = step.alignment - 1;
  const unsigned first_resident = warp.first_resident;
  Region region = warp.memory->recall(step, writes);
  const auto locate = [&](unsigned lane) {
    const Word address = ((bases[lane] + offset) & kept) | window;
    if (!holds(region, address, bytes) || (address & misalignment) != 0) [[unlikely]]
      region = warp.memory->find(step, address, bytes, writes);
    return region.storage + (address - region.address);
  };
  char* const common = step.is_uniform ? locate(0) : nullptr;
  for_each_lane(mask, [&](unsigned lane) {
    char* const storage = common != nullptr ? common : locate(lane);
    if (region.space == Space::shared && !step.is_ordered) {
      for (std::size_t k = 0; k < bytes; k += 4) {
        warp.memory->races.touch(step, storage + k - warp.memory->shared(),
                                 warp.first_thread + lane, writes);
      }
    }
    action(lane, storage + (first_resident + lane) * region.stride);
  });
}

template <class T>
T read(const char* storage) {
  T value;
  std::memcpy(&value, storage, sizeof value);
  return value;
}

template <class T>
void load(Warp& warp, const Step& step, Mask mask) {
  Word* result = warp[step.result];
  access(warp, step, mask, sizeof(T), false,
         [&](unsigned lane, const char* storage) { result[lane] = to_word(read<T>(storage)); });
}

template <class T>
void store(Warp& warp, const Step& step, Mask mask) {
  const Word* values = warp[step.operands[1]];
  access(warp, step, mask, sizeof(T), true, [&](unsigned lane, char* storage) {
    const auto value = static_cast<T>(values[lane]);
    std::memcpy(storage, &value, sizeof value);
  });
}

/// Replaces `old` in memory by `Update()(old, b, c)`, and returns it.
template <class T, class Update>
Handler atomic(Update /*update*/) {
  return [](Warp& warp, const Step& step, Mask mask) {
    const Mask later = (Mask{1} << warp.first_lane) - 1;
    for (const Mask part : {mask & ~later, mask & later}) {
      access(warp, step, part, sizeof(T), true, [&](unsigned lane, char* storage) {
        const T old = read<T>(storage);
        const T updated = Update()(old, from_word<T>(warp[step.operands[1]][lane]),
                                   from_word<T>(warp[step.operands[2]][lane]));
        std::memcpy(storage, &updated, sizeof updated);
        warp[step.result][lane] = to_word(old);
      });
    }
  };
}

template <class T>
Handler unsigned_atomic_handler(std::string_view name) {
  if (name == "and") return atomic<T>([](T old, T b, T) { return old & b; });
  if (name == "or") return atomic<T>([](T old, T b, T) { return old | b; });
  if (name == "xor") return atomic<T>([](T old, T b, T) { return old ^ b; });
  if (name == "exch") return atomic<T>([](T, T b, T) { return b; });
  if (name == "cas") return atomic<T>([](T old, T b, T c) { return old == b ? c : old; });
  if (name == "inc") return atomic<T>([](T old, T b, T) { return old >= b ? 0 : old + 1; });
  if (name == "dec")
    return atomic<T>([](T old, T b, T) { return old == 0 || old > b ? b : old - 1; });
  return nullptr;
}

template <class T>
Handler atomic_handler(std::string_view name) {
  if constexpr (std::is_signed_v<T> && std::is_integral_v<T>) {
    if (name != "min" && name != "max") return atomic_handler<std::make_unsigned_t<T>>(name);
  } else {
    if (name == "add") return atomic<T>([](T old, T b, T) { return old + b; });
  }
  if constexpr (std::is_integral_v<T>) {
    if (name == "min") return atomic<T>([](T old, T b, T) { return std::min(old, b); });
    if (name == "max") return atomic<T>([](T old, T b, T) { return std::max(old, b); });
  }
  if constexpr (std::is_unsigned_v<T>) {
    return unsigned_atomic_handler<T>(name);
  }
  return nullptr;
}

Handler transfer_handler(Type type, bool loads) {
  const auto choose = [&]<class T>(T) { return loads ? load<T> : store<std::make_unsigned_t<T>>; };
  if (type.bits > 8) return by_integer(type, choose);
  return type.letter == 's' ? choose(std::int8_t()) : choose(std::uint8_t());
}

/// Takes the modifiers of an access, and gives a step with its address.
Step take_address(Instruction& in, const Operand& address) {
  in.require(address.form == Operand::Form::address && !address.name.empty());
  Step step;
  step.space = in.take_space();
  const Symbol base = in.context.find(address.name);
  step.is_uniform = base.slot == 0;
  step.operands[0] = step.is_uniform ? in.constant(base.address) : base.slot;
  step.immediate = static_cast<std::int32_t>(address.bits);
  in.require(static_cast<Word>(step.immediate) == address.bits);
  // Threads take turns, and each sees all that was written before.
  const std::string_view order =
      in.take_any({"volatile", "relaxed", "acquire", "release", "acq_rel"});
  step.is_ordered = !order.empty() || in.name == "atom" || in.name == "red";
  in.take_any({"cta", "gpu", "sys"});
  const std::string_view caching = in.take_any({"ca", "cg", "cs", "lu", "cv", "wb", "wt"});
  // CUDA 12.0's scan polls with loads that only pass the first cache by.
  const bool sees_other_blocks = !order.empty() || caching == "cg" || caching == "cv";
  in.context.program.polls_memory |= in.name == "ld" && sees_other_blocks && !is_offset(step.space);
  in.take("nc");
  in.kind = step.space == Space::local                                    ? Kind::local
            : step.space == Space::shared                                 ? Kind::shared
            : step.space == Space::constant || step.space == Space::param ? Kind::constant
                                                                          : Kind::global;
  return step;
}

void emit_access(Instruction& in, const Step& address, Handler handler, Slot result, Slot b,
                 Slot c) {
  Step& step = in.emit(handler, result, {address.operands[0], b, c});
  step.immediate = address.immediate;
  step.space = address.space;
  step.alignment = address.alignment;
  step.is_uniform = address.is_uniform;
  step.is_ordered = address.is_ordered;
}

void decode_transfer(Instruction& in, bool loads) {
  Step address = take_address(in, in.operand(loads ? 1 : 0));
  const Operand& data = in.operand(loads ? 0 : 1);
  const std::vector<Operand> items = data.items.empty() ? std::vector{data} : data.items;
  in.require(items.size() == (in.take("v2") ? 2U : in.take("v4") ? 4U : 1U));
  // A load may overwrite its own address.
  if (items.size() > 1 && !address.is_uniform)
    address.operands[0] = in.compute(copy_handler(), {address.operands[0]});
  address.alignment = items.size() * in.type.bytes();
  for (const Operand& item : items) {
    const Slot slot = in.slot(item);
    emit_access(in, address, transfer_handler(in.type, loads), loads ? slot : 0, loads ? 0 : slot,
                0);
    address.immediate += static_cast<std::int32_t>(in.type.bytes());
    address.alignment = in.type.bytes();
  }
}

void decode_atomic(Instruction& in) {
  const std::size_t place = in.name == "atom" ? 1 : 0;
  Step address = take_address(in, in.operand(place));
  address.alignment = in.type.bytes();
  const std::string_view name =
      in.take_any({"add", "min", "max", "and", "or", "xor", "exch", "cas", "inc", "dec"});
  const auto choose = [&]<class T>(T) -> Handler {
    if constexpr (sizeof(T) >= 4) return atomic_handler<T>(name);
    return nullptr;
  };
  emit_access(in, address,
              in.type.letter == 'f' ? by_float(in.type, choose) : by_integer(in.type, choose),
              place == 1 ? in.slot(0) : in.context.program.new_slot(), in.slot(place + 1),
              name == "cas" ? in.slot(place + 2) : 0);
}

void decode_address(Instruction& in) {
  const bool leaves_generic = in.take("to");
  const Space space = in.take_space();
  const Slot window = in.constant(window_of(space));
  in.kind = Kind::move;
  if (in.name == "isspacep") {
    in.emit(each([](Word a, Word start) { return a >> 60 == start >> 60; }), in.slot(0),
            {in.slot(1), window});
  } else if (!is_offset(space)) {
    in.emit(copy_handler());
  } else {
    in.emit(all([](std::uint32_t offset, Word start) { return start | offset; }), in.slot(0),
            {in.slot(1), leaves_generic ? in.constant(0) : window});
  }
}

}  // namespace

Memory::Memory(const Program& program, const Launch& launch, unsigned threads)
    : races(program.shared_span + launch.dynamic_shared_bytes, threads),
      regions_(program.variables),
      local_stride_(program.local_span),
      local_(local_stride_ * (program.has_barrier ? threads + warp_size : warp_size)),
      shared_(program.shared_span + launch.dynamic_shared_bytes),
      arguments_(launch.arguments) {
  regions_.insert(regions_.end(), program.params.begin(), program.params.end());
  for (Region& region : regions_) {
    const Word offset = region.address - window_of(region.space);
    if (region.space == Space::param) region.storage = arguments_.data() + offset;
    if (region.space == Space::shared) region.storage = shared_.data() + offset;
    if (region.space == Space::local) region.storage = local_.data() + offset;
    if (region.space == Space::local) region.stride = local_stride_;
  }
  regions_.push_back({program.dynamic_shared_address, launch.dynamic_shared_bytes, Space::shared,
                      shared_.data() + program.shared_span});
  for (const std::span<char> bytes : launch.memory)
    regions_.push_back(
        {reinterpret_cast<Word>(bytes.data()), bytes.size(), Space::global, bytes.data()});
  std::ranges::stable_sort(regions_, {}, &Region::address);
}

void Memory::begin_block() {
  std::ranges::fill(shared_, garbage);
  races.join_all();
}

void Memory::begin_warp(const Warp& warp) {
  std::fill_n(local(warp.first_resident), warp_size * local_stride_, garbage);
}

Region Memory::recall(const Step& step, bool writes) const {
  return step.region < regions_.size() && allows(regions_[step.region], step, writes)
             ? regions_[step.region]
             : Region();
}

Region Memory::find(const Step& step, Word address, std::size_t bytes, bool writes) const {
  const auto after = std::ranges::upper_bound(regions_, address, {}, &Region::address);
  const bool is_inside = after != regions_.begin() && holds(after[-1], address, bytes);
  const char* problem = address % step.alignment != 0 ? "is misaligned"
                        : !is_inside ? "is outside every allocation and variable of this GPU"
                        : !allows(after[-1], step, writes)
                            ? "is in another space, or one that is read only"
                            : nullptr;
  if (problem != nullptr) {
    std::ostringstream message;
    message << "line " << step.line << " of the PTX: a " << (writes ? "store" : "load") << " at 0x"
            << std::hex << address << " " << problem;
    throw Fault(message.str());
  }
  step.region = after - regions_.begin() - 1;
  return after[-1];
}

void copy_local(Warp& warp, const Step& step, Mask mask) {
  const auto to = static_cast<std::uint32_t>(warp[step.operands[0]][0]);
  const auto from = static_cast<std::uint32_t>(warp[step.operands[1]][0]);
  for_each_lane(mask, [&](unsigned lane) {
    char* local = warp.memory->local(warp.first_resident + lane);
    std::memcpy(local + to, local + from, step.immediate);
  });
}

bool decode_memory(Instruction& in) {
  const std::string_view name = in.name;
  if (name == "ld" || name == "ldu" || name == "st") {
    decode_transfer(in, name != "st");
  } else if (name == "atom" || name == "red") {
    decode_atomic(in);
  } else if (name == "cvta" || name == "isspacep") {
    decode_address(in);
  } else if (name == "membar" || name == "fence" || name == "nanosleep" ||
             name == "griddepcontrol") {
    in.take_any({"sc", "acq_rel", "wait", "launch_dependents"});
    in.take_any({"cta", "gl", "gpu", "sys"});
    in.kind = Kind::control;
  } else {
    return false;
  }
  return true;
}

}  // namespace ptx
