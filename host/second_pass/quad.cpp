#include "host/second_pass/quad.hpp"

#include <algorithm>
#include <cstdlib>

namespace manyroots::model {

/// By hand, since the C library's conversion follows the caller's locale.
second_pass::Quad ExactConstants<second_pass::Quad>::literal(const Literal& literal) {
  const long double size = std::abs(literal.value);
  if (!(size > 1e-300L && size < 1e300L)) return Quad(literal.value);
  const std::size_t end = std::min(literal.text.find('e'), literal.text.size());
  long exponent = end < literal.text.size() ? std::strtol(&literal.text[end + 1], nullptr, 10) : 0;
  Quad digits(0);
  bool in_fraction = false;
  for (std::size_t i = 0; i < end; ++i) {
    if (literal.text[i] == '.') {
      in_fraction = true;
    } else if (digits < Quad(1e40)) {
      digits = digits * Quad(10) + Quad(literal.text[i] - '0');
      if (in_fraction) --exponent;
    } else if (!in_fraction) {
      ++exponent;
    }
  }
  const Quad scale = pow(Quad(10), Quad(std::abs(exponent)));
  return exponent < 0 ? digits / scale : digits * scale;
}

}  // namespace manyroots::model
