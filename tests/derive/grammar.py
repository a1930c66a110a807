"""Random, well-typed formula text: s is a scalar, v a vector and m a matrix."""

from hypothesis import strategies as st

from tests.derive.exact import scope

NAMES = scope(
    {"f": "scalar", "r": "real scalar", "u": "vector", "t": "transverse", "S": "tensor"},
    {
        "k": "constant",
        "p": "real",
        "A": "matrix",
        "B": "block",
        "eps": "hermitian",
        "G": "diagonal",
        "c": "stiffness",
        "e": "piezoelectric",
    },
    w="cross(ez, t) + grad(f)",
    T="c*S - adjoint(e)*u",
)
LEAVES = {"s": "f r k p j 2 x 0.15 1/k 1/3", "v": "u t w ez ex", "m": "S T A B G eps inv(B) inv(G)"}
RULES = {
    "s": "s+s s-s s*s conj(s) re(s) im(s) abs2(v) dot(v,v) ddot(m,m) div(v) diff(s,x) dot(n,v)"
    " -s s^2",
    "v": "v+v v-v s*v m*v v*m conj(v) cross(v,v) grad(s) curl(v) div(m) e*m diff(v,y) v/k",
    "m": "m+m s*m m*m conj(m) transpose(m) adjoint(m) sym(m) outer(v,v) strain(v) grad(v) c*m"
    " adjoint(e)*v",
}


@st.composite
def texts(draw, rank, depth=3):
    if depth == 0 or draw(st.integers(0, 5)) == 5:
        return draw(st.sampled_from(LEAVES[rank].split()))
    rule = draw(st.sampled_from(RULES[rank].split()))
    pieces = []
    for k, letter in enumerate(rule):
        alone = not (rule[k - 1 : k].isalpha() and k) and not rule[k + 1 : k + 2].isalpha()
        pieces.append(
            f"({draw(texts(letter, depth - 1))})" if alone and letter in "svm" else letter
        )
    return "".join(pieces)
