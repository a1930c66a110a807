"""Verdicts on formulas whose standing is known from textbooks, or from a line of algebra."""

import pytest

from tests.derive.proof.formulas import (
    BERK,
    cavity,
    document,
    driven,
    elastic,
    guide,
    membrane,
    plate,
    string,
    transverse,
    verdict,
)

RAYLEIGH = "integral(N)/integral(M)"
DIRICHLET = "integral(abs2(grad(f)))/integral(abs2(f))"
ROBIN = "(integral(abs2(grad(f))) + boundary(b*abs2(f)))/integral(abs2(f))"
FREE_TRIAL = "(integral(abs2(grad(f))) - 2*re(boundary(conj(f)*dn(f))))/integral(abs2(f))"
STRONG = "-integral(conj(f)*div(grad(f)))/integral(abs2(f))"
BENDING = "integral(nu*abs2(L) + (1 - nu)*abs2(K))/integral(abs2(f))"
SQUARED_LAPLACIAN = "integral(abs2(L))/integral(abs2(f))"
MOMENT = "nu*L + (1 - nu)*dot(n, K*n) = 0"
SHEAR = "dn(L) + (1 - nu)*dot(cross(ez, n), grad(dot(n, K*cross(ez, n)))) = 0"
CURLS = "j*integral(dot(conj(H), curl(E)) - dot(conj(E), curl(H)))"
FROM_E = "integral(dot(conj(curl(E)), inv(mu)*curl(E)))/integral(dot(conj(E), eps*E))"
ET = "-integral(N)/integral(Q)"
ET_TANGENTIAL = (
    "-(integral(N) + 2*re(boundary(conj(p)*dot(n, W))))"
    "/(integral(Q) - 2*re(boundary(dot(n, cross(e, conj(g))))))"
)
REACTION = "integral(dot(conj(E), curl(H) - j*omega*eps*E) - dot(conj(H), curl(E) + j*omega*mu*H))"
SCHWINGER = "abs2(integral(s*f))/integral(W)"
NAVIER = "-integral(dot(conj(u), div(T)))/integral(m*abs2(u))"


def reaction(trial):
    written = cavity(REACTION, "0", trial=trial)
    return written | {"media": written["media"] | {"omega": "constant"}}


def transverse_part(formula, media):
    written = transverse(formula, "E", "E", maxwell=True, media=media)
    define = {name: text for name, text in written["define"].items() if name not in ("E", "H")}
    fields = {"E": "vector", "H": "vector"}
    return written | {"fields": fields, "define": {"e": "E - ez*dot(ez, E)"} | define}


def thomson(formula, trial):
    exact = ("D = -eps*grad(phi); div(D) = rho", "phi = 0", "phi; dot(n, D)")
    fields, media = "D: real vector, phi: real scalar", "eps: symmetric, rho: real"
    return document(formula, "integral(rho*phi)", fields, media, exact, trial)


def lossy(formula, kind="complex"):
    exact = (
        "diff(f, x, 2) + k^2*m*f = 0; diff(g, x, 2) + conj(k^2*m)*g = 0",
        "f = 0; g = 0",
    )
    trial = ("", "f = 0; g = 0")
    written = document(formula, "k^2", "f: scalar, g: scalar", f"m: {kind}", exact, trial, on="x")
    return written | {"complex_parameter": True}


def bessel(weight):
    exact = ("diff(f, x, 2) + diff(f, x)/x - f/x^2 + k^2*f = 0", "f = 0")
    formula = f"integral({weight}*(abs2(diff(f, x)) + abs2(f)/x^2))/integral({weight}*abs2(f))"
    return document(formula, "k^2", "f: scalar", "", exact, ("", "f = 0"), on="x")


def oscillator(trial):
    exact = ("-div(grad(f)) + (x^2 + y^2)*f = lam*f", "f = 0")
    formula = "integral(abs2(grad(f)) + (x^2 + y^2)*abs2(f))/integral(abs2(f))"
    return document(formula, "lam", "f: scalar", "", exact, trial, on="xy")


def first_order_string(formula, trial, gives="omega"):
    exact = ("diff(f, x) = omega*g/p; diff(g, x) = -omega*m*f", "f = 0")
    fields = "f: real scalar, g: real scalar"
    return document(formula, gives, fields, "p: real, m: real", exact, trial, on="x")


def stress(formula, wall, trial):
    exact = ("div(T) = j*omega*m*v; strain(v) = j*omega*inv(c)*T", wall, "v; T*n")
    fields, media = "T: tensor, v: vector", "c: stiffness, m: real"
    return document(formula, "omega^2", fields, media, exact, trial)


def trefftz(formula, trial, kind="scalar"):
    exact = ("div(p*grad(f)) = 0", "f = g")
    value = "boundary(g*p*dn(f))"
    return document(formula, value, f"f: {kind}", "p: real, g: real", exact, trial, on="xy")


def two_sources(formula):
    exact = ("-diff(f, x, 2) + q*f = s; -diff(g, x, 2) + q*g = t", "f = 0; g = 0")
    fields, media = "f: scalar, g: scalar", "q: complex, s: complex, t: complex"
    return document(formula, "integral(t*f)", fields, media, exact, ("", exact[1]), on="x")


def gyroscopic(formula):
    exact = ("diff(f, x, 2) + omega*b*f + omega^2*f = 0", "f = 0")
    return document(formula, "omega", "f: scalar", "b: real", exact, ("", "f = 0"), on="x")


def reissner(formula):
    exact = ("T = c*strain(u); div(T) + m*omega^2*u = 0", "u = 0")
    fields, media = "T: tensor, u: vector", "c: stiffness, m: real"
    return document(formula, "omega^2", fields, media, exact, ("", "u = 0"))


TREFFTZ = "re(boundary((2*g - conj(f))*p*dn(f)))"
FROM_STRESS = "integral(abs2(div(T))/m)/integral(ddot(conj(T), inv(c)*T))"

STATIONARY = {
    "real field": string("integral(p*diff(f, x)^2)/integral(m*f^2)", kind="real scalar"),
    "root": string(f"sqrt({RAYLEIGH})", "omega"),
    "two roots": string("sqrt(integral(M))/sqrt(integral(N))", "1/omega"),
    "reciprocal": string("integral(M)/integral(N)", "1/omega^2"),
    "square": string("integral(N)^2/integral(M)^2", "omega^4"),
    "real part": string("re(integral(N))/re(integral(M))"),
    "implicit": string("omega^2 + integral(N - omega^2*M)/integral(abs2(f))"),
    "free ends": string(RAYLEIGH, wall="diff(f, x) = 0", trial=()),
    "spring": string(
        "(integral(N) + a*boundary(abs2(f)))/integral(M)", wall="p*dn(f) + a*f = 0", trial=()
    ),
    "end mass": string(
        "integral(N)/(integral(M) + a*boundary(abs2(f)))", wall="p*dn(f) = a*omega^2*f", trial=()
    ),
    "joined": string(RAYLEIGH, trial=("", "f = 0", "f"), joins="f; p*diff(f, x)"),
    "higher quotient": string("integral(abs2(diff(p*diff(f, x), x))/m)/integral(N)"),
    "product of quotients": string(
        "integral(abs2(diff(p*diff(f, x), x))/m)*integral(M)/integral(N)^2*integral(N)/integral(M)"
    ),
    "mean of quotients": string(
        f"({RAYLEIGH} + integral(abs2(diff(p*diff(f, x), x))/m)/integral(N))/2"
    ),
    "robin": membrane(ROBIN, "dn(f) + b*f = 0"),
    "robin in space": membrane(ROBIN, "dn(f) + b*f = 0", on="xyz"),
    "free trial": membrane(FREE_TRIAL, "f = 0"),
    "strong": membrane(STRONG, "dn(f) = 0", ("", "dn(f) = 0")),
    "strong robin": membrane(STRONG, "dn(f) = a*f", ("", "dn(f) = a*f"), on="xyz"),
    "written out": membrane(
        "integral(diff(f, x)^2 + diff(f, y)^2)/integral(f^2)", "dn(f) = 0", kind="real scalar"
    ),
    "clamped plate": plate(BENDING, "f = 0; dn(f) = 0", "f = 0; dn(f) = 0"),
    "clamped by gradient": plate(BENDING, "f = 0; grad(f) = 0", "f = 0; grad(f) = 0"),
    "supported plate": plate(BENDING, f"f = 0; {MOMENT}", "f = 0"),
    "free plate": plate(BENDING, f"{MOMENT}; {SHEAR}", ""),
    "navier plate": plate(SQUARED_LAPLACIAN, "f = 0; L = 0", "f = 0"),
    "bessel": bessel("x"),
    "oscillator": oscillator(("", "f = 0")),
    "mixed string": first_order_string(
        "2*integral(g*diff(f, x))/integral(m*f^2 + g^2/p)", ("", "f = 0")
    ),
    "constrained string": first_order_string(
        "integral(g*diff(f, x))/integral(m*f^2)", ("g = p*diff(f, x)/omega", "f = 0")
    ),
    "schwinger real": driven("integral(s*f)^2/integral(W)", kind="real scalar", on="xy"),
    "schwinger energy": driven(SCHWINGER, "integral(W)", on="xyz"),
    "schwinger inverse": driven("integral(W)/abs2(integral(s*f))", "1/integral(s*f)"),
    "ritz": driven("2*re(integral(s*f)) - integral(W)"),
    "ritz energy": driven("integral(2*re(s*f) - W)", "integral(W)"),
    "wall data": driven(
        "integral(W - 2*s*f)",
        "boundary(g*p*dn(f)) - integral(s*f)",
        "real scalar",
        "xy",
        "f = g",
        "f = g",
    ),
    "wall flux": driven(
        "2*re(integral(s*f) + boundary(g*f)) - integral(W)",
        "integral(s*f) + boundary(g*f)",
        on="xy",
        wall="p*dn(f) = g",
        trial="",
    ),
    "thomson": thomson("integral(dot(D, inv(eps)*D))", ("div(D) = rho", "", "dot(n, D)")),
    "trefftz": trefftz(TREFFTZ, ("div(p*grad(f)) = 0",)),
    "trefftz with the energy": trefftz(
        "2*boundary(g*p*dn(f)) - integral(p*abs2(grad(f)))", ("div(p*grad(f)) = 0",), "real scalar"
    ),
    "two sources": two_sources(
        "integral(t*f)*integral(s*g)/integral(diff(f, x)*diff(g, x) + q*f*g)"
    ),
    "quadratic": gyroscopic(
        "(sqrt(integral(b*abs2(f))^2 + 4*integral(abs2(f))*integral(abs2(diff(f, x))))"
        " - integral(b*abs2(f)))/(2*integral(abs2(f)))"
    ),
    "reissner": reissner(
        "integral(2*re(ddot(conj(T), strain(u))) - ddot(conj(T), inv(c)*T))/integral(m*abs2(u))"
    ),
    "adjoint": lossy("integral(conj(diff(g, x))*diff(f, x))/integral(m*conj(g)*f)"),
    "E with Maxwell": cavity(FROM_E, "omega^2"),
    "E with magnetic walls": cavity(FROM_E, "omega^2", wall="H"),
    "E without divergence": cavity(FROM_E, "omega^2", equations="div(eps*E) = 0"),
    "E and H": cavity(f"{CURLS}/integral(U)", trial="EH"),
    "reaction": reaction("EH"),
    "Berk with both conditions": guide("- j*boundary(dot(n, cross(E, conj(H))))", trial="EH"),
    "guide, magnetic walls": guide("+ j*boundary(dot(n, cross(E, conj(H))))", wall="H"),
    "Et": transverse(ET, "H", "H"),
    "Et tangential": transverse(ET_TANGENTIAL, "E", "E"),
    "traction held": elastic(NAVIER, "T*n = 0", ("", "T*n = 0", "u; T*n")),
    "stress": stress(FROM_STRESS, "T*n = 0", ("", "T*n = 0", "T*n")),
}

FIRST_ORDER = {
    "loose ends": string(RAYLEIGH, trial=()),
    "loose root": string(f"sqrt({RAYLEIGH})", "omega", trial=()),
    "jumps": string(RAYLEIGH, joins="f; p*diff(f, x)"),
    "unweighted": string("-integral(conj(f)*diff(p*diff(f, x), x)/m)/integral(abs2(f))"),
    "unweighted, real part": string(
        "-integral(re(conj(f)*diff(p*diff(f, x), x))/m)/integral(abs2(f))"
    ),
    "linear": string("-integral(diff(p*diff(f, x), x))/integral(m*f)", kind="real scalar"),
    "strong": membrane(STRONG, "dn(f) = 0"),
    "half the wall term": membrane(FREE_TRIAL.replace("2*", ""), "f = 0"),
    "loose plate": plate(BENDING, "f = 0; dn(f) = 0", "f = 0"),
    "oscillator": oscillator(()),
    "one of two equations": first_order_string(
        "integral(g*diff(f, x))/integral(m*f^2)", ("", "f = 0")
    ),
    "response": driven("integral(s*f)"),
    "energy": driven("integral(W)"),
    "schwinger, loose": driven(SCHWINGER, trial=""),
    "schwinger upside down": driven("integral(W)^2/integral(s*f)", kind="real scalar"),
    "thomson, unconstrained": thomson("integral(dot(D, inv(eps)*D))", ("", "", "dot(n, D)")),
    "trefftz, unconstrained": trefftz(TREFFTZ, ()),
    "one of two sources": two_sources("integral(s*g)"),
    "unconjugated capacitance": document(
        "integral(dot(grad(f), eps*grad(f)))",
        "boundary(V*dot(n, eps*grad(f)))",
        "f: scalar",
        "eps: hermitian, V: real",
        ("div(eps*grad(f)) = 0", "f = V"),
        ("", "f = V"),
    ),
    "no adjoint": lossy("integral(abs2(diff(f, x)))/integral(m*abs2(f))"),
    "lossy E": cavity(FROM_E, "omega^2", media="matrix"),
    "E without conditions": cavity(FROM_E, "omega^2", trial=""),
    "E with conditions on H": cavity(FROM_E, "omega^2", trial="H"),
    "E with its wall term on interfaces too": cavity(
        f"{FROM_E} + 2*re(boundary(dot(n, cross(inv(mu)*curl(E), conj(E)))))"
        "/integral(dot(conj(E), eps*E))",
        "omega^2",
    ),
    "no surface term": cavity(f"{CURLS}/integral(U)"),
    "one curl": cavity("re(j*integral(dot(conj(H), curl(E))))/integral(dot(conj(H), mu*H))"),
    "electric energy twice": cavity(f"{CURLS}/integral(2*dot(conj(E), eps*E))", trial="EH"),
    "reaction": reaction("E"),
    "Berk": BERK,
    "Et tangential with conditions on H": transverse(ET_TANGENTIAL, "H", "H"),
    "traction not held": elastic(NAVIER, "T*n = 0", ("", "", "u")),
    "stress not held": stress(FROM_STRESS, "T*n = 0", ("", "", "T*n")),
}

INEXACT = {
    "no root": string(RAYLEIGH, "omega"),
    "negative root": string(f"-sqrt({RAYLEIGH})", "omega"),
    "upside down": string("integral(M)/integral(N)"),
    "uniform tension": string("-integral(p*conj(f)*diff(f, x, 2))/integral(M)"),
    "exponential": string(f"exp({RAYLEIGH})"),
    "no wall term": membrane(DIRICHLET, "dn(f) + b*f = 0"),
    "wrong wall sign": membrane(ROBIN, "dn(f) = b*f"),
    "one direction": membrane("integral(abs2(diff(f, x)))/integral(abs2(f))", "dn(f) = 0"),
    "free plate": plate(SQUARED_LAPLACIAN, f"{MOMENT}; {SHEAR}", ""),
    "bessel": bessel("1"),
    "ritz": driven("integral(s*f) - integral(W)"),
    "schwinger": driven("integral(s*f)/integral(W)"),
    "conjugate medium": lossy("integral(conj(diff(g, x))*diff(f, x))/integral(conj(m*g)*f)"),
    "transposed": cavity(FROM_E.replace("eps", "transpose(eps)"), "omega^2"),
    "Et in general media": transverse_part(ET_TANGENTIAL, "hermitian"),
}

KNOWN = [
    pytest.param(written, expected, id=f"{expected}: {name}")
    for expected, table in (
        ("stationary", STATIONARY),
        ("first-order", FIRST_ORDER),
        ("inexact", INEXACT),
    )
    for name, written in table.items()
]


@pytest.mark.parametrize(("written", "expected"), KNOWN)
def test_known_verdicts(written, expected):
    assert verdict(written) == expected
