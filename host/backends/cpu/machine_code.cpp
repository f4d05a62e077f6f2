#include "host/backends/cpu/machine_code.hpp"

#if defined(__x86_64__)

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include <array>
#include <cstddef>
#include <unordered_map>

#include "host/backends/cpu/lowering.hpp"
#include "host/backends/cpu/register_file.hpp"

namespace manyroots::cpu {
namespace {

using kernels::simd::Frame;
using Xbyak::Opmask;
using Xbyak::Xmm;

// Picks the packed-double or packed-single form of an instruction.
#define MANYROOTS_PACKED(name, ...) (is_double_ ? name##pd(__VA_ARGS__) : name##ps(__VA_ARGS__))

class Assembler : public Xbyak::CodeGenerator, private RegisterFile::Mover {
 public:
  Assembler(const Program& program, std::span<const Routine> routines, Target target)
      : CodeGenerator(program.size() * longest_instruction_bytes + 8192, Xbyak::DontSetProtectRWE),
        program_(program),
        routines_(routines),
        kernels_(lane_kernels(target.isa, target.precision)),
        is_double_(target.precision == Precision::float64),
        wide_(target.isa == Isa::avx512),
        bytes_(wide_ ? 64 : 32),
        group_(target.group),
        registers_(program, vector_registers(), wide_ ? 7 : 0, *this) {}

  MachineCode::Entry generate() {
    // An odd number of pushes leaves the stack aligned for calls.
    for (const auto& saved : {rbx, rbp, r14, r15, r13, r12, rcx}) push(saved);
    mov(missed_, ptr[rdi + offsetof(Frame, missed)]);
    mov(list_, ptr[rdi + offsetof(Frame, tiles.list)]);
    mov(list_end_, ptr[rdi + offsetof(Frame, tiles.count)]);
    lea(list_end_, ptr[list_ + list_end_ * sizeof(void*)]);
    load_base(table_, offsetof(Frame, table), real_bytes());
    load_base(spills_, offsetof(Frame, temporaries), bytes_);
    load_base(scratch_, offsetof(Frame, scratch), bytes_);
    if (!wide_) spread_table();
    Xbyak::Label next_group;
    Xbyak::Label group_done;
    align(32);
    L(next_group);
    load_tiles();
    for (std::uint32_t i = 0; i < program_.size(); ++i) {
      registers_.begin(i);
      emit(i, program_[i]);
      registers_.end();
    }
    L(group_done);
    add(list_, group_ * sizeof(void*));
    cmp(list_, list_end_);
    jb(next_group, T_NEAR);
    vzeroupper();
    mov(rax, missed_);
    for (const auto& saved : {rcx, r12, r13, r15, r14, rbp, rbx}) pop(saved);
    ret();
    L(give_up_);
    for (std::uint32_t t = 0; t < group_; ++t) mov(ptr[missed_ + t * sizeof(void*)], tiles_.at(t));
    add(missed_, group_ * sizeof(void*));
    jmp(group_done, T_NEAR);
    setProtectModeRE();
    return getCode<MachineCode::Entry>();
  }

  [[nodiscard]] std::size_t temporary_vectors() const {
    return spread_.size() + registers_.slots();
  }

 private:
  /// With its loads and spills. Pages that are never written cost nothing.
  static constexpr std::size_t longest_instruction_bytes = 96;
  /// Any more constants would crowd the cache if each took a whole vector.
  static constexpr std::size_t most_spread = 96;

  [[nodiscard]] int vector_registers() const { return wide_ ? 32 : 16; }
  [[nodiscard]] int real_bytes() const { return is_double_ ? 8 : 4; }
  [[nodiscard]] Xmm vector(int reg) const {
    return wide_ ? Xmm(reg, Xbyak::Operand::ZMM, 512) : Xmm(reg, Xbyak::Operand::YMM, 256);
  }
  [[nodiscard]] Opmask mask(int reg) const { return Opmask(reg - vector_registers() + 1); }
  [[nodiscard]] bool is_mask_register(int reg) const { return reg >= vector_registers(); }
  [[nodiscard]] bool in_table(std::uint32_t value) const {
    return program_[value].op == Code::table && !spread_.contains(value);
  }

  /// AVX2 cannot broadcast an operand, so the first constants are copied to whole vectors.
  void spread_table() {
    for (std::uint32_t i = 0; i < program_.size() && spread_.size() < most_spread; ++i) {
      if (!in_table(i)) continue;
      load(0, i);
      spread_.emplace(i, spread_.size());
      vmovaps(ptr[home(i)], vector(0));
    }
  }

  void load_tiles() {
    for (std::uint32_t t = 0; t < group_; ++t) mov(tiles_.at(t), ptr[list_ + t * sizeof(void*)]);
  }

  /// Bases point this far in, because short displacements are signed. AVX-512 scales them.
  [[nodiscard]] int bias(int element_bytes) const { return wide_ ? 128 * element_bytes : 128; }

  void load_base(const Xbyak::Reg64& base, std::size_t member, int element_bytes) {
    mov(base, ptr[rdi + member]);
    add(base, bias(element_bytes));
  }

  [[nodiscard]] Xbyak::RegExp element(const Xbyak::Reg64& base, std::size_t index,
                                      int bytes) const {
    return base + (index * bytes - bias(bytes));
  }

  [[nodiscard]] Xbyak::RegExp field(std::uint32_t index) const {
    return tiles_[index % group_] + std::size_t{index / group_} * bytes_;
  }

  [[nodiscard]] Xbyak::RegExp home(std::uint32_t value) const {
    const Instruction& source = program_[value];
    const int slot = registers_.spill_slot(value);
    if (slot != RegisterFile::none) return element(spills_, spread_.size() + slot, bytes_);
    if (in_table(value)) return element(table_, source.a, real_bytes());
    if (source.op == Code::table) return element(spills_, spread_.at(value), bytes_);
    return source.op == Code::field ? field(source.a) : element(scratch_, source.a, bytes_);
  }

  void copy_to(int reg, std::uint32_t value) {
    const int source = registers_.register_of(value);
    if (source == RegisterFile::none || source == reg) return load(reg, value);
    vmovaps(vector(reg), vector(source));
  }

  void load(int reg, std::uint32_t value) override {
    if (is_mask_register(reg)) return kmovw(mask(reg), ptr[home(value)]);
    if (!in_table(value)) return vmovaps(vector(reg), ptr[home(value)]);
    if (!is_double_) return vbroadcastss(vector(reg), ptr[home(value)]);
    vbroadcastsd(Xbyak::Ymm(reg, wide_ ? Xbyak::Operand::ZMM : Xbyak::Operand::YMM, 8 * bytes_),
                 ptr[home(value)]);
  }

  void spill(int reg, std::uint32_t value) override {
    if (is_mask_register(reg)) return kmovw(ptr[home(value)], mask(reg));
    vmovaps(ptr[home(value)], vector(reg));
  }

  /// Whether the value is best read straight from memory, as an instruction's last operand.
  [[nodiscard]] bool stays_in_memory(std::uint32_t value) const {
    return registers_.register_of(value) == RegisterFile::none && registers_.rests(value) &&
           (wide_ || !in_table(value));
  }

  void fetch_last(std::uint32_t value) {
    if (!stays_in_memory(value)) registers_.fetch(value);
  }

  /// Calls `use` with the register that held the value, or else with its memory.
  template <class Use>
  void with_operand(std::uint32_t value, int reg, const Use& use) {
    if (reg != RegisterFile::none) return use(vector(reg));
    use(in_table(value) ? ptr_b[home(value)] : ptr[home(value)]);
  }

  /// The result's register, which takes over that of an operand that is no longer needed.
  int define(std::uint32_t position) {
    const bool gives_mask = wide_ && kernels::simd::gives_mask(program_[position].op);
    int reused = RegisterFile::none;
    for_each_operand(program_[position], [&](std::uint32_t value) {
      const int reg = registers_.register_of(value);
      if (reg != RegisterFile::none && registers_.dies(value) &&
          is_mask_register(reg) == gives_mask)
        reused = reg;
    });
    return registers_.define(reused);
  }

  void emit(std::uint32_t position, const Instruction& instruction) {
    const auto [op, a, b, c] = instruction;
    if (op == Code::field) field_values_[a] = position;
    if (is_source(op)) return;
    if (op == Code::call || op == Code::call2) return emit_call(instruction);
    if (op < Code::add) return emit_unary(position, op, a);
    if (op >= Code::mask_and && op <= Code::mask_and_not && wide_)
      return emit_mask_logic(position, op, a, b);
    if (op < Code::select || kernels::simd::gives_mask(op))
      return emit_binary(position, instruction);
    if (op == Code::select) return emit_select(position, a, b, c);
    if (op < Code::store_field) return emit_multiply_add(op, a, b, c);
    if (op == Code::routine) return emit_routine(routines_[b]);
    const int first = registers_.fetch(a);
    if (op == Code::require || op == Code::forbid) return emit_check(op == Code::require, first);
    if (op == Code::store_scratch) return vmovaps(ptr[element(scratch_, b, bytes_)], vector(first));
    if (op == Code::store_field) return vmovaps(overwritten_field(b), vector(first));
    const Xmm value = vector(registers_.fetch(b));
    MANYROOTS_PACKED(vmova, overwritten_field(c) | mask(first), value);
  }

  void emit_check(bool in_all_lanes, int reg) {
    if (wide_) {
      is_double_ ? kortestb(mask(reg), mask(reg)) : kortestw(mask(reg), mask(reg));
      return in_all_lanes ? jnc(give_up_, T_NEAR) : jnz(give_up_, T_NEAR);
    }
    MANYROOTS_PACKED(vmovmsk, eax, vector(reg));
    cmp(eax, in_all_lanes ? (1 << kernels_.lanes) - 1 : 0);
    jne(give_up_, T_NEAR);
  }

  Xbyak::Address overwritten_field(std::uint32_t index) {
    if (field_values_.contains(index)) registers_.detach(field_values_[index]);
    return ptr[field(index)];
  }

  void emit_unary(std::uint32_t position, Code op, std::uint32_t a) {
    const Xmm source = vector(registers_.fetch(a));
    const Xmm result = vector(define(position));
    if (op == Code::sqrt) return MANYROOTS_PACKED(vsqrt, result, source);
    if (op == Code::rough_reciprocal) return MANYROOTS_PACKED(vrcp14, result, source);
    is_double_ ? vpsllq(result, source, 52) : vpslld(result, source, 23);
  }

  void emit_mask_logic(std::uint32_t position, Code op, std::uint32_t a, std::uint32_t b) {
    const Opmask first = mask(registers_.fetch(a));
    const Opmask second = mask(registers_.fetch(b));
    const Opmask result = mask(define(position));
    if (op == Code::mask_and) return kandw(result, first, second);
    op == Code::mask_or ? korw(result, first, second) : kandnw(result, first, second);
  }

  void emit_binary(std::uint32_t position, const Instruction& instruction) {
    const Code op = instruction.op;
    std::uint32_t a = instruction.a;
    std::uint32_t b = instruction.b;
    const bool is_masked = op >= Code::less_where;
    const Opmask where = is_masked ? mask(registers_.fetch(instruction.c)) : k0;
    const bool compares = is_masked || (op >= Code::less && op <= Code::equal);
    const bool reversible = compares || op == Code::add || op == Code::multiply ||
                            op == Code::flip_bits || op == Code::mask_and || op == Code::mask_or;
    const bool reversed = reversible && stays_in_memory(a) && !stays_in_memory(b);
    if (reversed) std::swap(a, b);
    const Xmm first = vector(registers_.fetch(a));
    fetch_last(b);
    const int second = registers_.register_of(b);
    const int result = define(position);
    with_operand(b, second, [&](const Xbyak::Operand& last) {
      compares ? emit_comparison(op, reversed, result, where, first, last)
               : emit_arithmetic(op, vector(result), first, last);
    });
  }

  void emit_comparison(Code op, bool reversed, int result, const Opmask& where, const Xmm& first,
                       const Xbyak::Operand& last) {
    // The ordered, quiet predicates: EQ, LT or GT, and LE or GE.
    const std::uint8_t predicate = op == Code::equal || op == Code::equal_where ? 0x00
                                   : op == Code::less || op == Code::less_where
                                       ? (reversed ? 0x1E : 0x11)
                                       : (reversed ? 0x1D : 0x12);
    if (wide_)
      return MANYROOTS_PACKED(vcmp, where == k0 ? mask(result) : mask(result) | where, first, last,
                              predicate);
    MANYROOTS_PACKED(vcmp, vector(result), first, last, predicate);
  }

  void emit_arithmetic(Code op, const Xmm& result, const Xmm& first, const Xbyak::Operand& last) {
    switch (op) {
      case Code::add: return MANYROOTS_PACKED(vadd, result, first, last);
      case Code::subtract: return MANYROOTS_PACKED(vsub, result, first, last);
      case Code::multiply: return MANYROOTS_PACKED(vmul, result, first, last);
      case Code::divide: return MANYROOTS_PACKED(vdiv, result, first, last);
      case Code::larger: return MANYROOTS_PACKED(vmax, result, first, last);
      case Code::smaller: return MANYROOTS_PACKED(vmin, result, first, last);
      case Code::flip_bits: return MANYROOTS_PACKED(vxor, result, first, last);
      case Code::mask_and: return MANYROOTS_PACKED(vand, result, first, last);
      case Code::mask_or: return MANYROOTS_PACKED(vor, result, first, last);
      default: return MANYROOTS_PACKED(vandn, result, first, last);
    }
  }

  void emit_select(std::uint32_t position, std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    const int condition = registers_.fetch(a);
    const Xmm when_false = vector(registers_.fetch(c));
    fetch_last(b);
    const int when_true = registers_.register_of(b);
    const Xmm result = vector(define(position));
    with_operand(b, when_true, [&](const Xbyak::Operand& last) {
      if (wide_) return MANYROOTS_PACKED(vblendm, result | mask(condition), when_false, last);
      MANYROOTS_PACKED(vblendv, result, when_false, last, vector(condition));
    });
  }

  /// The instruction overwrites one operand: the addend or a factor, whichever is not needed again.
  void emit_multiply_add(Code op, std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    const auto spare = [&](std::uint32_t value) {
      return registers_.dies(value) && registers_.register_of(value) != RegisterFile::none;
    };
    if (spare(c) ? stays_in_memory(a) : spare(b) || (!spare(a) && stays_in_memory(b)))
      std::swap(a, b);
    enum Form { into_addend, addend_last, factor_last };
    const Form form = spare(c) || (!spare(a) && stays_in_memory(c)) ? into_addend
                      : stays_in_memory(b)                          ? factor_last
                                                                    : addend_last;
    const std::uint32_t overwritten = form == into_addend ? c : a;
    const std::uint32_t middle = form == into_addend ? a : form == addend_last ? b : c;
    const std::uint32_t last_value = form == addend_last ? c : b;

    const Xmm second = vector(registers_.fetch(middle));
    fetch_last(last_value);
    const int third = registers_.register_of(last_value);
    const bool in_place = spare(overwritten);
    const int reg =
        registers_.define(in_place ? registers_.register_of(overwritten) : RegisterFile::none);
    if (!in_place) copy_to(reg, overwritten);
    const Xmm result = vector(reg);
#define MANYROOTS_FUSED(name)                                                \
  (form == into_addend   ? MANYROOTS_PACKED(name##231, result, second, last) \
   : form == addend_last ? MANYROOTS_PACKED(name##213, result, second, last) \
                         : MANYROOTS_PACKED(name##132, result, second, last))
    with_operand(last_value, third, [&](const Xbyak::Operand& last) {
      if (op == Code::multiply_add) return MANYROOTS_FUSED(vfmadd);
      op == Code::multiply_subtract ? MANYROOTS_FUSED(vfmsub) : MANYROOTS_FUSED(vfnmadd);
    });
#undef MANYROOTS_FUSED
  }

  void emit_call(const Instruction& instruction) {
    const int first = registers_.fetch(instruction.a);
    const int second = instruction.op == Code::call2 ? registers_.fetch(instruction.b) : first;
    registers_.save_all();
    // Through a third register, in case the arguments are in each other's.
    const int spare = first == 2 ? 3 : 2;
    if (instruction.op == Code::call2) vmovaps(vector(spare), vector(second));
    vmovaps(vector(0), vector(first));
    if (instruction.op == Code::call2) vmovaps(vector(1), vector(spare));
    call_address(reinterpret_cast<std::uintptr_t>(
        kernels_.function(static_cast<kernels::Op>(instruction.c))));
    registers_.define_returned();
  }

  void emit_routine(const Routine& routine) {
    registers_.save_all();
    mov(rdi, reinterpret_cast<std::uintptr_t>(&routine));
    lea(rsi, ptr[element(scratch_, 0, bytes_)]);
    call_address(reinterpret_cast<std::uintptr_t>(kernels_.run_routine));
  }

  void call_address(std::uintptr_t address) {
    mov(rax, address);
    call(rax);
    registers_.forget_all();
    load_tiles();
  }

  const std::array<Xbyak::Reg64, 6> tiles_ = {rsi, rdi, rdx, rcx, r8, r9};
  const Xbyak::Reg64 list_ = r13;
  const Xbyak::Reg64 list_end_ = r14;
  const Xbyak::Reg64 table_ = rbp;
  const Xbyak::Reg64 spills_ = rbx;
  const Xbyak::Reg64 scratch_ = r15;
  const Xbyak::Reg64 missed_ = r12;
  Xbyak::Label give_up_;

  const Program& program_;
  std::span<const Routine> routines_;
  const kernels::simd::LaneKernels& kernels_;
  bool is_double_;
  bool wide_;
  int bytes_;
  std::uint32_t group_;
  RegisterFile registers_;
  std::unordered_map<std::uint32_t, std::uint32_t> field_values_;
  /// The temporary of each constant that has one.
  std::unordered_map<std::uint32_t, std::size_t> spread_;
};

#undef MANYROOTS_PACKED

}  // namespace

MachineCode assemble(const Program& program, std::span<const Routine> routines, Target target) {
  if (target.isa == Isa::baseline) return {};
  try {
    const Program interleaved =
        interleave(target.isa == Isa::avx512 ? fuse_masks(program) : program, target.group);
    auto assembler = std::make_shared<Assembler>(interleaved, routines, target);
    const MachineCode::Entry entry = assembler->generate();
    return {entry, assembler->temporary_vectors(), assembler};
  } catch (const Xbyak::Error& error) {
    if (error == Xbyak::ERR_CANT_PROTECT || error == Xbyak::ERR_CANT_ALLOC) return {};
    throw;
  }
}

}  // namespace manyroots::cpu

#else

namespace manyroots::cpu {

MachineCode assemble(const Program& /*program*/, std::span<const Routine> /*routines*/,
                     Target /*target*/) {
  return {};
}

}  // namespace manyroots::cpu

#endif
