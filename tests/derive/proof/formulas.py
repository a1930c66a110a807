"""Formulas written by hand, as documents, from which the tests make their variants."""

from derive import read_formula
from derive.proof import check


def document(formula, gives, fields, media, exact, trial=(), *, on="xyz", **define):
    """`exact` and `trial` are (equations, wall, continuous); each is text split at `;`."""

    def conditions(parts):
        keys = ("equations", "wall", "continuous")
        return {key: text.split(";") for key, text in zip(keys, parts, strict=False) if text}

    def declared(text):
        return dict(map(str.strip, entry.split(":")) for entry in text.split(",") if entry)

    driven = "(" in gives or gives == "0"
    return {
        "coordinates": list(on),
        "value" if driven else "parameter": gives,
        "formula": formula,
        "fields": declared(fields),
        "media": declared(media),
        "define": define,
        "exact": conditions(exact),
        "trial": conditions(trial),
    }


def verdict(written):
    return check(read_formula(written), diagnose=False).verdict


def string(formula, gives="omega^2", wall="f = 0", trial=("", "f = 0"), kind="scalar", joins=""):
    exact = ("diff(p*diff(f, x), x) + omega^2*m*f = 0", wall, joins)
    media = "p: real, m: real, a: constant"
    energies = {"N": "p*abs2(diff(f, x))", "M": "m*abs2(f)"}
    return document(formula, gives, f"f: {kind}", media, exact, trial, on="x", **energies)


def membrane(formula, wall, trial=(), gives="k^2", kind="scalar", on="xy"):
    exact = ("div(grad(f)) + k^2*f = 0", wall)
    return document(formula, gives, f"f: {kind}", "a: constant, b: real", exact, trial, on=on)


def plate(formula, wall, trial):
    exact = ("div(grad(L)) = k^4*f", wall)
    define = {"L": "div(grad(f))", "K": "grad(grad(f))"}
    return document(
        formula, "k^4", "f: scalar", "nu: constant", exact, ("", trial), on="xy", **define
    )


def driven(formula, value="integral(s*f)", kind="scalar", on="x", wall="f = 0", trial="f = 0"):
    exact = ("-div(p*grad(f)) + q*f = s", wall)
    media = "p: real, q: real, s: real, g: real"
    energy = "p*abs2(grad(f)) + q*abs2(f)"
    return document(formula, value, f"f: {kind}", media, exact, ("", trial), on=on, W=energy)


TANGENTIAL = "cross(n, E); cross(n, H)"
MAXWELL = "curl(E) = -j*omega*mu*H; curl(H) = j*omega*eps*E"
GUIDED = (
    "curl(E) - j*beta*cross(ez, E) = -j*omega*mu*H; curl(H) - j*beta*cross(ez, H) = j*omega*eps*E"
)
ENERGY = "dot(conj(E), eps*E) + dot(conj(H), mu*H)"


def cavity(formula, gives="omega", wall="E", trial="E", media="hermitian", equations=""):
    """`wall` and `trial` name the fields whose tangential parts are held."""
    held = [f"cross(n, {name})" for name in trial]
    conditions = (equations, f"cross(n, {wall}) = 0" * (wall in trial), ";".join(held))
    exact = (MAXWELL, f"cross(n, {wall}) = 0", TANGENTIAL)
    fields, media = "E: vector, H: vector", f"eps: {media}, mu: {media}"
    return document(formula, gives, fields, media, exact, conditions, U=ENERGY)


def guide(line, wall="E", trial="H"):
    """The propagation constant from E and H, with this line integral."""
    top = "integral(omega*U - j*dot(conj(H), curl(E)) + j*dot(conj(E), curl(H)))"
    bottom = "integral(dot(conj(H), cross(ez, E)) - dot(conj(E), cross(ez, H)))"
    written = cavity(f"({top} {line}) / {bottom}", "beta", wall, trial)
    written["exact"]["equations"] = GUIDED.split(";")
    written["media"]["omega"] = "constant"
    return written | {"coordinates": ["x", "y"]}


BERK = guide("- j*boundary(dot(n, cross(E, conj(H))))")


def transverse(formula, wall, trial, maxwell=False, media="block"):
    """The forms in the transverse E alone. `wall` and `trial` are "E" or "H", as for a cavity."""
    held = {"E": "cross(n, e); p", "H": "g; dot(n, W)"}
    define = {
        "g": "inv(mu)*curl(e)",
        "p": "div(eps*e)/dot(ez, eps*ez)",
        "W": "omega^2*eps*e - curl(g)",
        "N": "dot(conj(cross(ez, W)), mu*cross(ez, W)) - omega^2*dot(ez, eps*ez)*abs2(p)",
        "Q": "dot(conj(curl(e)), g) - omega^2*dot(conj(e), eps*e)",
        "E": "e + ez*p/(j*beta)",
        "H": "cross(ez, W)/(omega*beta) + j*g/omega",
    }
    zero = held[wall].replace(";", " = 0;") + " = 0"
    exact = ("cross(ez, beta^2*e - grad(p)) = mu*cross(ez, W)", zero, f"{held['E']};{held['H']}")
    if maxwell:
        exact = (GUIDED, f"cross(n, {wall}) = 0", TANGENTIAL)
    conditions = ("", zero * (wall == trial), held[trial])
    media = f"eps: {media}, mu: {media}, omega: constant"
    return document(formula, "beta^2", "e: transverse", media, exact, conditions, on="xy", **define)


def elastic(formula, wall, trial, gives="omega^2"):
    exact = ("div(T) + m*omega^2*u = 0", wall, "u; T*n")
    define = {"S": "strain(u)", "T": "c*S"}
    return document(formula, gives, "u: vector", "c: stiffness, m: real", exact, trial, **define)
