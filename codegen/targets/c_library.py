"""The words of C: libm's functions, the few that it lacks, and names that are taken."""

import re

INCLUDES = """#ifndef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700 /* for jn and yn */
#endif

#include <complex.h>
#include <math.h>
#include <stddef.h>"""

_ELEMENTARY = "sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"

REAL = {
    **{
        f"{name}/1": f"{name}({{0}})"
        for name in f"{_ELEMENTARY} expm1 log1p erf erfc floor".split()
    },
    **dict.fromkeys(["Abs", "magnitude"], "fabs({0})"),
    **dict.fromkeys(["re", "real_part", "conjugate"], "({0})"),
    "im": "(0.0*({0}))",
    "arg": "atan2(0.0, {0})",
    "pow": "pow({0}, {1})",
    "atan2": "atan2({0}, {1})",
    "ceiling": "ceil({0})",
    "gamma": "tgamma({0})",
    "loggamma": "lgamma({0})",
    "sign": "(double)(({0} > 0.0) - ({0} < 0.0))",
    "side": "({0} < 0.0 ? -1.0 : 1.0)",
    "Heaviside": "({0} == 0.0 ? {1} : {0} > 0.0)",
    "polynomial": "horner({0}, {2}, (const double[]){{{1}}})",
    "select": "({0} < {1} ? {2} : {3})",
    "as_complex": "({0} + 0.0*I)",
    "besselj": "jn({0}, {1})",
    "bessely": "yn({0}, {1})",
    "hankel1": "hankel({0}, {1})",
    "hankel2": "conj(hankel({0}, {1}))",
    "besseli": "(scaled_bessel_i({0}, {1})*exp(fabs({1})))",
    "besselk": "(scaled_bessel_k({0}, {1})*exp(-({1})))",
    "besseli_scaled": "scaled_bessel_i({0}, {1})",
    "besselk_scaled": "scaled_bessel_k({0}, {1})",
    "elliptic_k": "elliptic_km1(1.0 - ({0}))",
    "elliptic_km1": "elliptic_km1({0})",
    "elliptic_e/1": "elliptic_e({0})",
}
COMPLEX = {
    **{name: f"c{name}({{0}})" for name in f"{_ELEMENTARY} arg".split()},
    **dict.fromkeys(["Abs", "magnitude"], "cabs({0})"),
    **dict.fromkeys(["re", "real_part"], "creal({0})"),
    "im": "cimag({0})",
    "conjugate": "conj({0})",
    "polynomial": "complex_horner({0}, {2}, (const double[]){{{1}}})",
    "pow": "cpow({0}, {1})",
    "side": "(creal({0}) < 0.0 ? -1.0 : 1.0)",
    "as_complex": "({0} + 0.0*I)",
}
OF_WHOLE_ORDER = ("besselj", "bessely", "hankel1", "hankel2")

_HORNER = """
static {type} {name}({type} x, int count, const double *highest_first)
{{
    {type} sum = 0.0;
    for (int k = 0; k < count; k++) sum = sum*x + highest_first[k];
    return sum;
}}"""
_HELPERS = {
    "horner": _HORNER.format(type="double", name="horner"),
    "complex_horner": _HORNER.format(type="double complex", name="complex_horner"),
    "gather": """
/* The array functions work on LANES points at once. GCC vectorises them if it need not rescue
 * infinite products, and on x86-64 with glibc it picks the widest instructions when loading. */
#define LANES 8
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("cx-fortran-rules")
#endif
#if defined(__GNUC__) && !defined(__clang__) && defined(__x86_64__) && defined(__GLIBC__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

static inline void gather(double (*lanes)[LANES], int size, const void *first, size_t step)
{
    for (int lane = 0; lane < LANES; lane++)
        for (int k = 0; k < size; k++) lanes[k][lane] = ((const double *)first)[lane*step + k];
}

static inline double complex from_parts(double real, double imag)
{
    const union { double parts[2]; double complex whole; } number = {{real, imag}};
    return number.whole;
}""",
    "whole_power": """
static double complex whole_power(double complex base, int exponent)
{
    double complex power = 1.0;
    for (; exponent; exponent /= 2, base *= base)
        if (exponent % 2) power *= base;
    return power;
}""",
    "hankel": """
static double complex hankel(int order, double x)
{
    return jn(order, x) + I*yn(order, x);
}""",
    "elliptic_km1": """
/* K(1 - p), by the arithmetic-geometric mean. */
static double elliptic_km1(double p)
{
    double a = 1.0, b = sqrt(p);
    if (p == 0.0) return INFINITY;
    while (fabs(a - b) > 1e-9*a) {
        const double mean = 0.5*(a + b);
        b = sqrt(a)*sqrt(b);
        a = mean;
    }
    return 3.141592653589793/(a + b);
}""",
    "elliptic_e": """
/* E(m), by the arithmetic-geometric mean. */
static double elliptic_e(double m)
{
    double a = 1.0, b = sqrt(1.0 - m), weight = 1.0, sum = 1.0 - 0.5*m, gap;
    if (m == 1.0) return 1.0;
    do {
        gap = 0.5*(a - b);
        b = sqrt(a*b);
        a -= gap;
        sum -= weight*gap*gap;
        weight *= 2.0;
    } while (fabs(gap) > 1e-9*a);
    return 1.5707963267948966*sum/a;
}""",
    "scaled_bessel_i": """
/* I(order, x) exp(-|x|): the power series, or for large x the asymptotic one. */
static double scaled_bessel_i(double order, double x)
{
    const double size = fabs(x), sign = x < 0.0 ? pow(-1.0, order) : 1.0;
    const int large = size > 25.0 + 0.5*order*order;
    double term = large ? 1.0/sqrt(6.283185307179586*size)
                        : pow(0.5*size, order)/tgamma(order + 1.0)*exp(-size);
    double sum = term;
    for (double k = 1.0; fabs(term) > 1e-17*fabs(sum); k++) {
        term *= large ? ((k - 0.5)*(k - 0.5) - order*order)/(2.0*k*size)
                      : 0.25*x*x/(k*(k + order));
        sum += term;
    }
    return sign*sum;
}""",
    "scaled_bessel_k": """
/* K(order, x) exp(x): the trapezoidal rule on the integral of exp(-x cosh t) cosh(order t). */
static double scaled_bessel_k(double order, double x)
{
    const double step = 0.4/sqrt(4.0 + x + fabs(order));
    double term = 1.0, sum = 0.5;
    if (!(x > 0.0 && x < INFINITY)) return x == 0.0 ? INFINITY : x > 0.0 ? 0.0 : NAN;
    for (double k = 1.0; term > 1e-18*sum; k++) {
        const double half = sinh(0.5*k*step);
        term = exp(-2.0*x*half*half)*cosh(order*k*step);
        sum += term;
    }
    return step*sum;
}""",
}


def helpers(code: str) -> list[str]:
    return [source.strip() for name, source in _HELPERS.items() if re.search(rf"\b{name}\(", code)]


_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto
    if inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while asm typeof alignas alignof bool true false nullptr constexpr
    static_assert thread_local and or not xor bitand bitor compl catch class concept decltype
    delete explicit export friend mutable namespace new noexcept operator private protected public
    requires template this throw try typeid typename using virtual"""
_MACROS = """I complex imaginary CMPLX INFINITY NAN NULL HUGE HUGE_VAL MAXFLOAT size_t ptrdiff_t
    wchar_t float_t double_t offsetof errno signgam math_errhandling fpclassify isfinite isnormal
    signbit isgreater isless isunordered linux unix i386 M_E M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI
    M_SQRT2 M_SQRT1_2 M_LN2 M_LN10 M_LOG2E M_LOG10E M_2_SQRTPI FP_NAN FP_ZERO FP_NORMAL
    FP_INFINITE"""
_LIBM = f"""{_ELEMENTARY} atan2 cbrt ceil copysign drem erf erfc exp2 exp10 expm1 fabs fdim finite
    floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan j0 j1 jn ldexp lgamma llrint
    llround log10 log1p log2 logb lrint lround modf nan nearbyint nextafter nexttoward pow
    remainder remquo rint round scalb scalbln scalbn significand sincos tgamma trunc y0 y1 yn abs
    arg imag onj proj real"""
# A function with one of these names would be replaced by the C library's when it is loaded.
_LIBC = """main abort abs access advance alarm clock close div exit free index labs link malloc open
    pause pipe printf raise rand random read remove rename select send signal sleep step sync system
    time times wait write"""

RESERVED = frozenset(
    [
        *f"{_KEYWORDS} {_MACROS} {_LIBC}".split(),
        *_HELPERS,
        *("LANES", "VECTORISED", "from_parts"),
        *(
            f"{prefix}{name}{suffix}"
            for name in _LIBM.split()
            for prefix in (["c"] if name in ("arg", "imag", "onj", "proj", "real") else ["", "c"])
            for suffix in ("", "f", "l")
        ),
    ]
)
