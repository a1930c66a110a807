"""Special functions that libm lacks, as C source. Each calls only those before it."""

SPECIAL = {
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
    "expint_fraction": """
/* E(order, z) exp(z) for |z| >= 1 and Re z >= 0, by its continued fraction. */
static double complex expint_fraction(double order, double complex z)
{
    double complex tail = 0.0;
    for (double k = 20.0 + floor(400.0/cabs(z)); k > 0.0; k--)
        tail = k*(order + k - 1.0)/(z + order + 2.0*k - tail);
    return 1.0/(z + order - tail);
}""",
    "scaled_expint": """
/* E(order, x) exp(x). Below x = 1 the order must be whole. */
static double scaled_expint(double order, double x)
{
    double sum = 0.0, term = 1.0, psi = -0.5772156649015329;
    if (x >= 1.0) return creal(expint_fraction(order, x));
    if (order != floor(order) || order < 1.0) return NAN;
    if (x == 0.0) return 1.0/(order - 1.0);
    for (double k = 1.0; k <= 25.0; k++) {
        sum += term*(k == order ? psi - log(x) : 1.0/(order - k));
        term *= -x/k;
        psi += 1.0/k;
    }
    return sum*exp(x);
}""",
    "integral_series": """
/* The sum of x^n/(n n!) over n = first, first + 2, ..., each term `sign` times the one before. */
static double integral_series(double x, double first, double sign)
{
    double term = first == 1.0 ? x : 0.5*x*x, sum = 0.0;
    for (double n = first; fabs(term) > 1e-17*fabs(sum); n += 2.0) {
        sum += term/n;
        term *= sign*(x/(n + 1.0))*(x/(n + 2.0));
    }
    return sum;
}""",
    "sine_integral": """
static double sine_integral(double x)
{
    if (fabs(x) < 2.0) return integral_series(x, 1.0, -1.0);
    return copysign(1.5707963267948966, x) + cimag(cexp(-I*x)*expint_fraction(1.0, I*x));
}""",
    "cosine_integral": """
static double cosine_integral(double x)
{
    if (x < 2.0) return 0.5772156649015329 + log(x) - integral_series(x, 2.0, -1.0);
    return -creal(cexp(-I*x)*expint_fraction(1.0, I*x));
}""",
    "cosh_integral": """
static double cosh_integral(double x)
{
    return 0.5772156649015329 + log(x) + integral_series(x, 2.0, 1.0);
}""",
    "exponential_integral": """
static double exponential_integral(double x)
{
    if (x < 0.0) return -exp(x)*scaled_expint(1.0, -x);
    return cosh_integral(x) + integral_series(x, 1.0, 1.0);
}""",
    "gauss_series": """
/* The integral of exp(a t^2) from 0 to x. */
static double complex gauss_series(double complex a, double x)
{
    double complex term = x, sum = 0.0;
    for (double k = 0.0; cabs(term) > 1e-17*cabs(sum) || k < 6.0; k++) {
        sum += term/(2.0*k + 1.0);
        term *= a*x*x/(k + 1.0);
    }
    return sum;
}""",
    "fresnel_integral": """
/* C(x) + i S(x). */
static double complex fresnel_integral(double x)
{
    const double complex a = 1.5707963267948966*I;
    const double square = x*x, phase = fmod(square, 4.0) + fma(x, x, -square);
    if (square < 2.0) return gauss_series(a, x);
    return copysign(0.5, x)*(1.0 + I) - 0.5*x*cexp(a*phase)*expint_fraction(0.5, -a*square);
}""",
    "scaled_erfc": """
/* erfc(x) exp(x^2). */
static double scaled_erfc(double x)
{
    if (x < 5.0) return exp(x*x)*erfc(x);
    return 0.5641895835477563*(x > 1e9 ? 1.0/x : x*creal(expint_fraction(0.5, x*x)));
}""",
    "scaled_erfi": """
/* erfi(x) exp(-x^2): the power series, or for large x the asymptotic one. */
static double scaled_erfi(double x)
{
    double term = 0.5641895835477563/x, sum = 0.0;
    if (fabs(x) < 7.0) return 1.1283791670955126*exp(-x*x)*creal(gauss_series(1.0, x));
    for (double k = 0.5; fabs(term) > 1e-17*fabs(sum); k++) {
        sum += term;
        term *= k/(x*x);
    }
    return sum;
}""",
    "incomplete_elliptic": """
/* F(phi, m), or E(phi, m) if `second`, from Carlson's RF and RD by duplication. */
static double incomplete_elliptic(double phi, double m, int second)
{
    const double turns = floor(phi/3.141592653589793 + 0.5 - 1e-16);
    const double s = fmod(turns, 2.0) ? -sin(phi) : sin(phi), c = cos(phi);
    double x = c*c, y = x + (1.0 - m)*s*s, z = 1.0, rd = 0.0, weight = 1.0, whole = 0.0;
    if (turns) whole = 2.0*turns*(second ? elliptic_e(m) : elliptic_km1(1.0 - m));
    while (fabs(x - z) + fabs(y - z) > 1e-9*z) {
        const double mean = sqrt(x)*(sqrt(y) + sqrt(z)) + sqrt(y)*sqrt(z);
        rd += 3.0*weight/(sqrt(z)*(z + mean));
        x = 0.25*(x + mean), y = 0.25*(y + mean), z = 0.25*(z + mean), weight *= 0.25;
    }
    rd += weight*pow((x + y + 3.0*z)/5.0, -1.5);
    return whole + s/sqrt((x + y + z)/3.0) - (second ? m*s*s*s*rd/3.0 : 0.0);
}""",
    "bessel_j": """
/* J of any order: the power series, Miller's recurrence, or for large x Hankel's series. */
static double bessel_j(double order, double x)
{
    const double whole = floor(order), part = order - whole;
    double term = 1.0, sum = 0.0, above = 0.0, found = 0.0;
    if (part == 0.0) return jn((int)order, x);
    if (!(x > 2.0)) {
        term = pow(0.5*x, order)/tgamma(order + 1.0);
        for (double k = 1.0; fabs(term) > 1e-17*fabs(sum) || k < -order; k++) {
            sum += term;
            term *= -0.25*x*x/(k*(k + order));
        }
        return x < 0.0 ? NAN : sum;
    }
    if (x > 25.0 + 0.5*order*order) {
        double complex step = 1.0, total = 0.0;
        for (double k = 1.0; cabs(step) > 1e-17; k++) {
            total += step;
            step *= I*(order*order - (k - 0.5)*(k - 0.5))/(2.0*k*x);
        }
        total *= cexp(I*x)*cexp(-1.5707963267948966*I*fmod(order + 0.5, 4.0));
        return creal(total)/sqrt(1.5707963267948966*x);
    }
    for (double k = floor(fmax(order, x) + 10.0*cbrt(x)) + 30.0; k >= fmin(whole, 0.0); k--) {
        const double below = 2.0*(k + part)/x*term - above;
        const double scale = k > 0.0 && fabs(below) > 1e100 ? 1e-100 : 1.0;
        if (k == whole) found = term;
        if (k == 0.0) sum += term;
        else if (k > 0.0 && fmod(k, 2.0) == 0.0) /* Neumann's sum, in Horner's way */
            sum = (sum + (k + part)*term)*(k > 2.0 ? 0.5*k + part - 1.0 : 1.0)/(0.5*k);
        above = scale*term, term = scale*below, sum *= scale, found *= scale;
    }
    return found/sum*pow(0.5*x, part)/tgamma(part + 1.0);
}""",
    "bessel_y": """
static double bessel_y(double order, double x)
{
    const double angle = 3.141592653589793*fmod(order, 2.0);
    if (order == floor(order)) return yn((int)order, x);
    return (bessel_j(order, x)*cos(angle) - bessel_j(-order, x))/sin(angle);
}""",
    "hankel": """
static double complex hankel(double order, double x)
{
    return bessel_j(order, x) + I*bessel_y(order, x);
}""",
    "spherical_j": """
static double spherical_j(double order, double x)
{
    if (x < 0.0) return pow(-1.0, order)*spherical_j(order, -x);
    if (x > 1e-9 || order < 0.0) return sqrt(1.5707963267948966/x)*bessel_j(order + 0.5, x);
    return 0.886226925452758*pow(0.5*x, order)/tgamma(order + 1.5);
}""",
    "airy_function": """
/* Ai(x), or Bi(x) if `second`, from Bessel functions of order 1/3. */
static double airy_function(double x, int second)
{
    const double third = 1.0/3.0, root = sqrt(fabs(x)/3.0), z = 2.0*fabs(x)*sqrt(fabs(x))/3.0;
    if (fabs(x) < 1e-6)
        return second ? 0.6149266274460007 + 0.4482883573538264*x
                      : 0.3550280538878172 - 0.2588194037928068*x;
    if (x < 0.0)
        return second ? root*(bessel_j(-third, z) - bessel_j(third, z))
                      : root*(bessel_j(-third, z) + bessel_j(third, z))/sqrt(3.0);
    return second ? root*exp(z)*(scaled_bessel_i(-third, z) + scaled_bessel_i(third, z))
                  : root*exp(-z)*scaled_bessel_k(third, z)/3.141592653589793;
}""",
    "hurwitz_zeta": """
/* The sum of (x + k)^-s, by Euler and Maclaurin. For s = 1 it is -digamma(x). */
static double hurwitz_zeta(double s, double x)
{
    const double bernoulli[] = {1/6.0, -1/30.0, 1/42.0, -1/30.0, 5/66.0, -691/2730.0, 7/6.0};
    double sum = 0.0, term;
    if (x < -1e6) return NAN;
    for (; x < 12.0 + fmin(s, 50.0); x++) sum += pow(x, -s);
    term = 0.5*s*pow(x, -s - 1.0);
    for (int k = 1; k <= 7; k++) {
        sum += bernoulli[k - 1]*term;
        term *= (s + 2*k - 1)*(s + 2*k)/((2*k + 1)*(2*k + 2)*x*x);
    }
    return sum + 0.5*pow(x, -s) + (s == 1.0 ? -log(x) : pow(x, 1.0 - s)/(s - 1.0));
}""",
    "lambert_w": """
/* The principal branch, by Halley's iteration. */
static double complex lambert_w(double complex z)
{
    const double complex near = csqrt(2.0*(2.718281828459045*z + 1.0));
    double complex w = cabs(z) < 3.0 ? near/(1.0 + near/3.0) - 1.0 : clog(z) - clog(clog(z));
    if (cabs(z) < 1e-9) return z - z*z;
    for (int k = 0; k < 8 && near != 0.0; k++) {
        const double complex miss = w - z*cexp(-w);
        w -= miss/(w + 1.0 - 0.5*(w + 2.0)*miss/(w + 1.0));
    }
    return w;
}""",
}
