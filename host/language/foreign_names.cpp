#include "host/language/foreign_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "host/language/builtins.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

struct Translation {
  /// With a space between them.
  std::string_view names;
  std::size_t arguments;
  /// A function's name, or a formula in the arguments $1, $2, …
  std::string_view rewrite;
};

// clang-format off
constexpr auto translations = std::to_array<Translation>({
    {"arcsin ArcSin", 1, "asin"},
    {"arccos ArcCos", 1, "acos"},
    {"arctan ArcTan atn", 1, "atan"},
    {"arctan2", 2, "atan2"},
    {"ArcTan", 2, "atan2($2, $1)"},
    {"ATAN2", 2, "atan2($2, $1) for Excel's, or atan2($1, $2) for Fortran's"},
    {"arcsinh arsinh ArcSinh", 1, "asinh"},
    {"arccosh arcosh ArcCosh", 1, "acosh"},
    {"arctanh artanh ArcTanh", 1, "atanh"},
    {"asec arcsec ArcSec", 1, "acos(1/$1)"},
    {"acsc arccsc ArcCsc", 1, "asin(1/$1)"},
    {"acot ArcCot", 1, "atan(1/$1)"},
    {"ACOT", 1, "(pi/2 - atan($1))"},
    {"cosec", 1, "csc"},
    {"coth Coth COTH", 1, "(1/tanh($1))"},
    {"sech Sech SECH", 1, "(1/cosh($1))"},
    {"csch Csch CSCH", 1, "(1/sinh($1))"},
    {"sindg", 1, "sind"},
    {"cosdg", 1, "cosd"},
    {"tandg", 1, "tand"},
    {"asind", 1, "(asin($1)*180/pi)"},
    {"acosd", 1, "(acos($1)*180/pi)"},
    {"atand", 1, "(atan($1)*180/pi)"},
    {"atan2d", 2, "(atan2($1, $2)*180/pi)"},
    {"radians deg2rad RADIANS", 1, "($1*pi/180)"},
    {"degrees rad2deg DEGREES", 1, "($1*180/pi)"},
    {"sinc", 1, "(sin(pi*$1)/(pi*$1)) for NumPy's and MATLAB's, or (sin($1)/$1) for SymPy's"},
    {"Sinc", 1, "(sin($1)/$1)"},

    {"power Power POWER float_power", 2, "pow"},
    {"square", 1, "($1^2)"},
    {"reciprocal", 1, "(1/$1)"},
    {"CubeRoot", 1, "cbrt"},
    {"exp2 pow2", 1, "(2^$1)"},
    {"exp10", 1, "(10^$1)"},
    {"log", 2, "(log($1)/log($2))"},
    {"Log", 2, "(log($2)/log($1))"},
    {"LOG", 2, "(log($1)/log($2))"},
    {"LOG", 1, "log10($1) for Excel's, or log($1) for the natural logarithm"},
    {"log_10", 1, "log10"},
    {"log_2", 1, "log2"},
    {"expit sigmoid LogisticSigmoid", 1, "(1/(1 + exp(-$1)))"},
    {"logit", 1, "log($1/(1 - $1))"},

    {"fabs absolute", 1, "abs"},
    {"sgn", 1, "sign"},
    {"minimum fmin", 2, "min"},
    {"maximum fmax", 2, "max"},
    {"clip clamp", 3, "min(max($1, $2), $3)"},
    {"where ifelse", 3, "if"},
    {"AND And logical_and", 2, "($1 and $2)"},
    {"OR Or logical_or", 2, "($1 or $2)"},
    {"NOT Not logical_not", 1, "not ($1)"},
    {"heaviside Heaviside", 1, "((1 + sign($1))/2)"},
    {"heaviside Heaviside", 2, "if($1 == 0, $2, (1 + sign($1))/2)"},
    {"UnitStep", 1, "if($1 < 0, 0, 1)"},
    {"Ceiling ceiling", 1, "ceil"},
    {"INT", 1, "floor($1) for Excel's, or (sign($1)*floor(abs($1))) for Fortran's"},
    {"trunc fix int TRUNC IntegerPart", 1, "(sign($1)*floor(abs($1)))"},
    {"round Round rint around", 1, "round($1), but mind that it takes halves away from zero, and not to even"},
    {"ROUND", 2, "(round($1*10^$2)/10^$2)"},
    {"fmod rem", 2, "(sign($1)*mod(abs($1), abs($2)))"},
    {"MOD", 2, "mod($1, $2) for Excel's, or (sign($1)*mod(abs($1), abs($2))) for Fortran's"},
    {"real", 1, "re"},
    {"imag", 1, "im"},
    {"angle", 1, "arg"},
    {"conjugate Conjugate", 1, "conj"},
    {"PI pi", 0, "pi, without brackets"},

    {"tgamma", 1, "gamma"},
    {"gammaln GAMMALN", 1, "lgamma"},
    {"factorial Factorial FACT", 1, "gamma($1 + 1)"},
    {"beta Beta", 2, "exp(lgamma($1) + lgamma($2) - lgamma($1 + $2)), for positive arguments"},
    {"betaln", 2, "(lgamma($1) + lgamma($2) - lgamma($1 + $2))"},
    {"gammaincc GammaRegularized", 2, "(1 - gammainc($1, $2))"},
    {"Gamma", 2, "(gamma($1)*(1 - gammainc($1, $2)))"},
    {"BetaRegularized", 3, "betainc($2, $3, $1)"},
    {"BETA.DIST", 4, "betainc($2, $3, $1), for the cumulative distribution"},
    {"InverseErf", 1, "erfinv"},
    {"erfcinv InverseErfc", 1, "(-norminv($1/2)/sqrt(2))"},
    {"erfcx", 1, "(exp($1^2)*erfc($1))"},
    {"norm.cdf ndtr pnorm NORMSDIST", 1, "normcdf"},
    {"norm.pdf dnorm", 1, "normpdf"},
    {"norm.ppf ndtri qnorm NORMSINV NORM.S.INV", 1, "norminv"},
    {"norm.sf", 1, "normcdf(-$1)"},
    {"norm.isf", 1, "(-norminv($1))"},
    {"norm.cdf normcdf pnorm", 3, "normcdf(($1 - $2)/$3)"},
    {"norm.pdf normpdf dnorm", 3, "(normpdf(($1 - $2)/$3)/$3)"},
    {"norm.ppf norminv qnorm NORMINV NORM.INV", 3, "($2 + $3*norminv($1))"},
    {"NORM.S.DIST", 2, "normcdf($1) for TRUE, or normpdf($1) for FALSE"},
    {"NORM.DIST NORMDIST", 4, "normcdf(($1 - $2)/$3) for TRUE, or (normpdf(($1 - $2)/$3)/$3) for FALSE"},
    {"jv jn cyl_bessel_j", 2, "besselj"},
    {"yv yn cyl_neumann", 2, "bessely"},
    {"iv cyl_bessel_i", 2, "besseli"},
    {"kv kn cyl_bessel_k", 2, "besselk"},
    {"BESSELJ besselJ", 2, "besselj($2, $1)"},
    {"BESSELY besselY", 2, "bessely($2, $1)"},
    {"BESSELI besselI", 2, "besseli($2, $1)"},
    {"BESSELK besselK", 2, "besselk($2, $1)"},
    {"j0", 1, "besselj(0, $1)"}, {"j1", 1, "besselj(1, $1)"},
    {"y0", 1, "bessely(0, $1)"}, {"y1", 1, "bessely(1, $1)"},
    {"i0", 1, "besseli(0, $1)"}, {"i1", 1, "besseli(1, $1)"},
    {"k0", 1, "besselk(0, $1)"}, {"k1", 1, "besselk(1, $1)"},

    {"interp1", 3, "interp($3, $1, $2), but mind that it is constant past the ends"},
    {"D", 2, "diff($1, $2)"},
    {"len numel Length", 1, "length"},
    {"sum Total SUM", 1, "sum(k in 1..length($1), $1[k])"},
    {"prod PRODUCT", 1, "prod(k in 1..length($1), $1[k])"},
    {"min amin Min MIN", 1, "min(k in 1..length($1), $1[k])"},
    {"max amax Max MAX", 1, "max(k in 1..length($1), $1[k])"},
    {"mean Mean AVERAGE", 1, "(sum(k in 1..length($1), $1[k])/length($1))"},
    {"dot Dot SUMPRODUCT", 2, "sum(k in 1..length($1), $1[k]*$2[k])"},
    {"array asarray", 1, "just $1"},
    {"quad", 3, "integral(s in $2..$3, $1(s))"},
});
// clang-format on

bool has_word(std::string_view words, std::string_view word) {
  for (std::size_t begin = 0; begin < words.size();) {
    const std::size_t end = std::min(words.find(' ', begin), words.size());
    if (words.substr(begin, end - begin) == word) return true;
    begin = end + 1;
  }
  return false;
}

/// `scipy.special.jv` gives `jv`, and `stats.norm.cdf` gives `norm.cdf`.
std::string_view without_modules(std::string_view name) {
  constexpr std::string_view modules =
      "np numpy jnp jax cp cupy torch math Math std scipy sp sympy special";
  for (std::size_t end = name.find_first_of(".:"); end != std::string_view::npos;
       end = name.find_first_of(".:")) {
    const std::string_view rest = name.substr(end + (name[end] == ':' ? 2 : 1));
    if (!has_word(modules, name.substr(0, end)) && !rest.starts_with("norm.")) break;
    name = rest;
  }
  return name;
}

const Translation* find_translation(std::string_view name, std::size_t arguments) {
  // These are SymPy's spherical Bessel functions.
  if (has_word("sp.jn sp.yn sympy.jn sympy.yn", name)) return nullptr;
  const std::string_view bare = without_modules(name);
  const auto* found = std::ranges::find_if(translations, [&](const Translation& entry) {
    return entry.arguments == arguments && has_word(entry.names, bare);
  });
  return found == translations.end() ? nullptr : found;
}

bool is_renaming(const Translation& entry) {
  return entry.rewrite.find_first_of("$ ") == std::string_view::npos;
}

std::string shown_argument(const Syntax& argument) {
  return util::printable(argument.whole.text(), 200);
}

std::string renamed(std::string_view name, const Syntax& call) {
  std::vector<std::string> arguments(call.children.size());
  std::ranges::transform(call.children, arguments.begin(), shown_argument);
  return fmt::format("{}({})", name,
                     util::printable(fmt::to_string(fmt::join(arguments, ", ")), 400));
}

/// An argument gets brackets unless it is a single thing, or stands alone between delimiters.
std::string filled(std::string_view formula, const Syntax& call) {
  using Kind = Syntax::Kind;
  std::string text;
  for (std::size_t i = 0; i < formula.size(); ++i) {
    if (formula[i] != '$') {
      text += formula[i];
      continue;
    }
    const Syntax& argument = call.children[formula[++i] - '1'];
    const std::string_view after = formula.substr(i + 1);
    const bool stands_alone = (text.ends_with('(') || text.ends_with(", ")) &&
                              (after.starts_with(')') || after.starts_with(','));
    const bool is_single = argument.kind == Kind::number || argument.kind == Kind::name ||
                           argument.kind == Kind::call || argument.kind == Kind::list ||
                           argument.kind == Kind::comparison;
    text +=
        stands_alone || is_single ? shown_argument(argument) : "(" + shown_argument(argument) + ")";
  }
  return text;
}

/// The same letters, but for their case or for two neighbours that are swapped.
bool is_slip_for(std::string_view typed, std::string_view meant) {
  std::string a = util::lower_case(typed);
  const std::string b = util::lower_case(meant);
  if (a == b) return true;
  if (a.size() != b.size() || a.size() < 3) return false;
  const auto place = std::ranges::mismatch(a, b).in1;
  if (place + 1 != a.end()) std::iter_swap(place, place + 1);
  return a == b;
}

/// Elsewhere, a further argument often makes another function of the same name.
bool takes_so_many(std::string_view builtin, std::size_t arguments) {
  if (builtin == "if") return arguments == 3;
  if (builtin == "min" || builtin == "max") return arguments >= 2;
  if (has_word("re im conj arg", builtin)) return arguments == 1;
  return builtin_arguments(builtin) == arguments;
}

}  // namespace

bool is_qualified(std::string_view name) {
  return name.find_first_of(".:") != std::string_view::npos;
}

std::optional<std::string_view> adopted_function(std::string_view name, std::size_t arguments) {
  if (const Translation* entry = find_translation(name, arguments))
    return is_renaming(*entry) ? std::optional(entry->rewrite) : std::nullopt;
  const std::string_view bare = without_modules(name);
  return takes_so_many(bare, arguments) || (bare == "interp" && arguments == 3)
             ? std::optional(bare)
             : std::nullopt;
}

std::optional<std::string_view> adopted_constant(std::string_view name) {
  const std::string_view bare = without_modules(name);
  if (has_word("pi PI", bare)) return "pi";
  if (has_word("e E", bare)) return "e";
  return has_word("inf oo", bare) ? std::optional<std::string_view>("inf") : std::nullopt;
}

std::optional<std::string> advice_on_call(const Syntax& call,
                                          std::span<const std::string> own_functions) {
  const std::string_view name = call.token.span.text();
  const auto is_named = [](const Syntax& argument) {
    return argument.token.kind == TokenKind::assign;
  };
  if (is_qualified(name) && std::ranges::any_of(call.children, is_named))
    return "write the arguments in their order, without names";
  for (const std::string& own : own_functions) {
    if (is_slip_for(name, own)) return "write " + renamed(own, call);
  }
  if (const Translation* entry = find_translation(name, call.children.size()))
    return "write " +
           (is_renaming(*entry) ? renamed(entry->rewrite, call) : filled(entry->rewrite, call));
  for (const std::string& builtin : builtin_names()) {
    if (is_slip_for(without_modules(name), builtin) && takes_so_many(builtin, call.children.size()))
      return "write " + renamed(builtin, call);
  }
  return std::nullopt;
}

std::optional<std::string_view> advice_on_constant(std::string_view name) {
  if (has_word("e E", name)) return "For Euler's number, write exp(1), and for its powers exp(…).";
  if (has_word("i I", name)) return "For the imaginary unit, write 1i.";
  if (has_word("Pi PI", name)) return "For π, write pi.";
  if (has_word("Inf Infinity", name)) return "For infinity, write inf.";
  if (name == "Degree") return "For a degree, write (pi/180).";
  return std::nullopt;
}

bool looks_like_function(std::string_view name) {
  // Shorter ones, such as Re and k0, are mostly quantities.
  if (name.size() < 3) return name == "ln";
  const Translation* entry = find_translation(name, 1);
  return is_builtin(util::lower_case(without_modules(name))) ||
         (entry != nullptr && is_renaming(*entry));
}

}  // namespace manyroots::language
