#include <algorithm>
#include <utility>

#include "tests/ptx/instruction.hpp"

// Moves, logic and integer arithmetic. The low bits of a sum or a product do not depend on the high
// bits of its operands, so many instructions need no type.

namespace ptx {
namespace {

__extension__ using Int128 = __int128;
__extension__ using Unsigned128 = unsigned __int128;

template <class T>
constexpr unsigned width = 8 * sizeof(T);

/// Holds any product of two.
template <class T>
using Twice =
    std::conditional_t<sizeof(T) == 8, std::conditional_t<std::is_signed_v<T>, Int128, Unsigned128>,
                       std::conditional_t<std::is_signed_v<T>, std::int64_t, Word>>;

Word low_bits(unsigned count) { return count >= 64 ? ~Word{0} : (Word{1} << count) - 1; }

Handler sum_handler() {
  return all([](Word a, Word b) { return a + b; });
}

template <class T>
Handler product_handler(std::string_view part) {
  if (part == "lo") return all([](Word a, Word b) { return a * b; });
  if (part == "hi") return each([](T a, T b) { return Word(Twice<T>(a) * b >> width<T>); });
  if (part == "wide") return each([](T a, T b) { return Word(Twice<T>(a) * b); });
  return nullptr;
}

template <class T>
T extract_field(T a, std::uint8_t first, std::uint8_t length) {
  const unsigned kept = first >= width<T> ? 0 : std::min<unsigned>(length, width<T> - first);
  const Word field = kept == 0 ? 0 : Word(a) >> first & low_bits(kept);
  const bool is_negative = std::is_signed_v<T> && length > 0 &&
                           (Word(a) >> std::min(first + length - 1U, width<T> - 1) & 1) != 0;
  return T(is_negative ? field | ~low_bits(kept) : field);
}

template <class T>
Handler typed_handler(std::string_view name) {
  using Bits = std::make_unsigned_t<T>;
  // Division by zero gives what the machine likes.
  if (name == "div") return each([](T a, T b) { return b == 0 ? T(-1) : T(Twice<T>(a) / b); });
  if (name == "rem") return each([](T a, T b) { return b == 0 ? T(-1) : T(Twice<T>(a) % b); });
  if (name == "min") return each([](T a, T b) { return std::min(a, b); });
  if (name == "max") return each([](T a, T b) { return std::max(a, b); });
  if (name == "abs") return each([](T a) { return std::cmp_less(a, 0) ? -Word(a) : Word(a); });
  if (name == "shr")
    return each([](T a, std::uint32_t n) { return Word(Twice<T>(a) >> std::min(n, width<T>)); });
  if (name == "popc") return each([](Bits a) { return std::popcount(a); });
  if (name == "clz") return each([](Bits a) { return std::countl_zero(a); });
  if (name == "cnot") return each([](Bits a) { return a == 0; });
  if (name == "bfe")
    return each([](T a, std::uint8_t at, std::uint8_t n) { return extract_field(a, at, n); });
  if (name == "bfind") {
    return each([](T a) { return int(std::bit_width(Bits(std::cmp_less(a, 0) ? ~a : a))) - 1; });
  }
  if (name != "brev") return nullptr;
  return each([](Bits a) {
    Word reversed = 0;
    for (unsigned k = 0; k < width<T>; ++k) reversed = reversed << 1 | (a >> k & 1);
    return reversed;
  });
}

Word permute_bytes(std::uint32_t a, std::uint32_t b, std::uint32_t selectors) {
  Word result = 0;
  for (unsigned k = 0; k < 4; ++k, selectors >>= 4) {
    const auto byte = std::int8_t((Word{b} << 32 | a) >> 8 * (selectors & 7));
    result |= Word{std::uint8_t((selectors & 8) != 0 ? byte >> 7 : byte)} << 8 * k;
  }
  return result;
}

Handler untyped_handler(std::string_view name) {
  using std::uint32_t;
  if (name == "add") return sum_handler();
  if (name == "sub") return all([](Word a, Word b) { return a - b; });
  if (name == "neg") return each([](Word a) { return -a; });
  if (name == "shl") return all([](Word a, uint32_t n) { return n < 64 ? a << (n & 63) : 0; });
  if (name == "prmt")
    return each([](uint32_t a, uint32_t b, uint32_t c) { return permute_bytes(a, b, c); });
  if (name == "bfi") {
    return each([](Word field, Word base, std::uint8_t first, std::uint8_t length) {
      return first >= 64
                 ? base
                 : (base & ~(low_bits(length) << first)) | (field & low_bits(length)) << first;
    });
  }
  if (name == "lop3") {
    return each([](Word a, Word b, Word c, Word table) {
      Word result = 0;
      for (unsigned k = 0; k < 8; ++k)
        result |= -(table >> k & 1) & (k & 4 ? a : ~a) & (k & 2 ? b : ~b) & (k & 1 ? c : ~c);
      return result;
    });
  }
  return logic_handler(name);
}

/// add.cc, addc, sub.cc, subc, and the sum of mad.cc and madc.
void emit_with_carry(Instruction& in, Slot a, Slot b, bool takes_carry, bool gives_carry) {
  const bool subtracts = in.name.starts_with("sub");
  const std::array operands = {a, b, takes_carry ? in.context.carry : in.constant(0),
                               in.constant(low_bits(in.type.bits))};
  const Slot result =
      in.compute(subtracts ? each([](Word x, Word y, Word carry) { return x - y - carry; })
                           : each([](Word x, Word y, Word carry) { return x + y + carry; }),
                 operands);
  if (gives_carry) {
    in.emit(subtracts ? each([](Word x, Word y, Word carry, Word mask) {
              return Unsigned128{y & mask} + carry > (x & mask);
            })
                      : each([](Word x, Word y, Word carry, Word mask) {
                          return Unsigned128{x & mask} + (y & mask) + carry > mask;
                        }),
            in.context.carry, operands);
  }
  in.emit(copy_handler(), in.slot(0), {result});
}

void decode_product(Instruction& in) {
  const std::string_view part = in.take_any({"lo", "hi", "wide"});
  const Handler multiply =
      by_integer(in.type, [&]<class T>(T) { return product_handler<T>(part); });
  if (in.name == "mul") return in.emit(multiply);
  const Slot product = in.compute(multiply, {in.slot(1), in.slot(2)});
  const bool gives_carry = in.take("cc");
  if (gives_carry || in.name == "madc")
    return emit_with_carry(in, product, in.slot(3), in.name == "madc", gives_carry);
  in.emit(sum_handler(), in.slot(0), {product, in.slot(3)});
}

void decode_funnel_shift(Instruction& in) {
  using std::uint32_t;
  const std::string_view mode = in.take_any({"wrap", "clamp"});
  const std::string_view side = in.take_any({"l", "r"});
  in.require(!mode.empty() && !side.empty());
  const Slot count = in.compute(mode == "wrap" ? each([](uint32_t n) { return n & 31; })
                                               : each([](uint32_t n) { return std::min(n, 32U); }),
                                {in.slot(3)});
  in.emit(side == "l" ? each([](uint32_t a, Word b, Word n) { return (b << 32 | a) << n >> 32; })
                      : each([](uint32_t a, Word b, Word n) { return (b << 32 | a) >> n; }),
          in.slot(0), {in.slot(1), in.slot(2), count});
}

void unpack(Instruction& in, const std::vector<Operand>& parts) {
  const Slot whole = in.slot(1);
  for (std::size_t k = 0; k < parts.size(); ++k) {
    in.emit(all([](Word a, Word n) { return a >> (n & 63); }), in.slot(parts[k]),
            {whole, in.constant(k * in.type.bits / parts.size())});
  }
}

void pack(Instruction& in, const std::vector<Operand>& parts) {
  Slot whole = in.slot(parts.back());
  for (std::size_t k = parts.size() - 1; k-- > 0;) {
    const unsigned bits = in.type.bits / parts.size();
    whole = in.emit(all([](Word high, Word low, Word n, Word mask) {
                      return high << (n & 63) | (low & mask);
                    }),
                    k == 0 ? in.slot(0) : in.context.program.new_slot(),
                    {whole, in.slot(parts[k]), in.constant(bits), in.constant(low_bits(bits))})
                .result;
  }
}

}  // namespace

Handler copy_handler() {
  return all([](Word a) { return a; });
}

Handler extension_handler(Type type) {
  if (type.bits > 8) return by_integer(type, []<class T>(T) { return all([](T a) { return a; }); });
  return type.letter == 's' ? each([](std::int8_t a) { return a; })
                            : each([](std::uint8_t a) { return a; });
}

Handler logic_handler(std::string_view name) {
  if (name == "and") return all([](Word a, Word b) { return a & b; });
  if (name == "or") return all([](Word a, Word b) { return a | b; });
  if (name == "xor") return all([](Word a, Word b) { return a ^ b; });
  return nullptr;
}

bool decode_move(Instruction& in) {
  if (in.name == "selp") {
    in.emit(all([](Word a, Word b, Word choice) { return choice != 0 ? a : b; }));
    return true;
  }
  if (in.name != "mov") return false;
  in.kind = Kind::move;
  if (in.operand(0).items.size() > 1) {
    unpack(in, in.operand(0).items);
  } else if (in.operand(1).items.size() > 1) {
    pack(in, in.operand(1).items);
  } else {
    in.emit(copy_handler());
  }
  return true;
}

bool decode_integer(Instruction& in) {
  const std::string_view name = in.name;
  if (name == "cvt") {
    const Slot value = in.type.bits < in.result_type.bits && in.result_type.bits < 64
                           ? in.compute(extension_handler(in.type), {in.slot(1)})
                           : in.slot(1);
    const bool widens = in.type.bits < in.result_type.bits && in.result_type.bits == 64;
    in.emit(extension_handler(widens ? in.type : in.result_type), in.slot(0), {value});
  } else if (name == "not") {
    in.emit(logic_handler("xor"), in.slot(0),
            {in.slot(1), in.constant(in.type.letter == 'p' ? 1 : ~Word{0})});
  } else if (name == "mul" || name == "mad" || name == "madc") {
    decode_product(in);
  } else if (name == "shf") {
    decode_funnel_shift(in);
  } else if (name == "addc" || name == "subc") {
    emit_with_carry(in, in.slot(1), in.slot(2), true, in.take("cc"));
  } else if ((name == "add" || name == "sub") && in.take("cc")) {
    emit_with_carry(in, in.slot(1), in.slot(2), false, true);
  } else if (name == "bfind" && in.take("shiftamt")) {
    const Handler find = by_integer(in.type, []<class T>(T) { return typed_handler<T>("bfind"); });
    in.emit(each([](int place, int top) { return place < 0 ? place : top - place; }), in.slot(0),
            {in.compute(find, {in.slot(1)}), in.constant(in.type.bits - 1)});
  } else if (const Handler untyped = untyped_handler(name)) {
    in.emit(untyped);
  } else {
    in.emit(by_integer(in.type, [&]<class T>(T) { return typed_handler<T>(name); }));
  }
  return true;
}

}  // namespace ptx
