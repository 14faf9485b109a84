"""Whole statements with a known meaning: built true, spoiled in one piece, and spelled at random.

A statement knows at which points it holds, from exact fractions. Nothing here uses `theory`.
"""

import dataclasses
import functools
import operator
from fractions import Fraction

from tests.theory.grammar import Tree, call, disguised, mutated, tree
from tests.theory.references import RATES, about_servers, from_fractions

lam, mu, rho, sigma, n, N, K, c, i = map(tree, "lam mu rho sigma n N K c i".split())  # noqa: SIM905
L, Lq, Wq, Pw, admitted = map(tree, ("L", "L_q", "W_q", "P_w", "lam_e"))
mean, square, spread = map(tree, ("E[S]", "E[S^2]", "C_s"))
a, P0 = lam / mu, call("P", 0)
ERLANG = call("sum", a**i / call("!", i), 0, c)
ENGSET = call("sum", call("choose", N, i) * a**i, 0, c)
SOURCES = call("sum", call("!", N) / call("!", N - i) * rho**i, 0, N)
WAIT = [lam * square / (2 * (1 - rho)), rho * mean * (1 + spread**2) / (2 * (1 - rho))]

# For each queue and left side, right sides that are true everywhere.
TRUE = {
    "MM1": {
        "stationary": [(1 - rho) * rho**n, P0 * a**n],
        "mean_length": [rho / (1 - rho), lam / (mu - lam), Lq + a, rho / P0],
        "mean_wait": [rho / (mu - lam), Lq / lam, L / mu, *WAIT],
        "length_tail": [rho**n, call("P", n) / (1 - rho)],
        "length_variance": [rho / (1 - rho) ** 2, L + L**2],
        L - Lq: [rho, 1 - P0],
    },
    "MG1": {"mean_wait": WAIT, "mean_length": [rho + lam * WAIT[0]], Lq / Wq: [lam]},
    "MM1K": {
        "stationary": [(1 - rho) * rho**n / (1 - rho ** (N + 1)), P0 * rho**n],
        "empty": [1 / call("sum", rho**i, 0, N), 1 - admitted / mu],
        "mean_length": [call("sum", i * call("P", i), 1, N), Lq + 1 - P0],
        "blocking": [call("P", N), 1 - admitted / lam, P0 * rho**N],
        "mean_sojourn": [L / admitted, Wq + 1 / mu, L / (mu * (1 - P0))],
    },
    "MMc": {
        "stationary": [],
        "mean_queue_length": [P0 * a**c * rho / (call("!", c) * (1 - rho) ** 2), L - a],
        "wait_probability": [call("P", c) / (1 - rho), 1 - call("sum", call("P", i), 0, c - 1)],
        "utilisation": [rho, (L - Lq) / c],
        Wq / Pw: [1 / (c * mu - lam)],
    },
    "MMcK": {"throughput": [lam * (1 - call("P", N)), mu * (L - Lq)]},
    "ErlangLoss": {
        "stationary": [a**n / call("!", n) / ERLANG],
        "blocking": [a**c / call("!", c) / ERLANG, 1 - L / a],
    },
    "Engset": {
        "empty": [1 / ENGSET],
        "throughput": [lam * (N - L - (N - c) * call("P", c)), mu * L],
    },
    "FiniteSource": {
        "empty": [1 / SOURCES, 1 - a * (N - L)],
        "mean_sojourn": [N / (mu * (1 - P0)) - 1 / lam, L / admitted],
    },
}
# Right sides that are true only under a condition.
PARTLY = {
    ("MM1", "stationary"): [(1 - rho, (n, "=", 0))],
    ("MM1K", "stationary"): [(1 / (N + 1), (rho, "=", 1))],
    ("MM1K", "empty"): [(1 / (N + 1), (lam, "=", mu)), (1 / (1 + rho), (N, "=", 1))],
    ("MM1K", "mean_length"): [(N / 2, (rho, "=", 1)), (rho / (1 + rho), (N, "=", 1))],
    ("MMc", "stationary"): [
        (P0 * a**n / call("!", n), (n, "<=", c)),
        (call("P", c) * rho ** (n - c), (n, ">=", c)),
    ],
    ("MMc", "wait_probability"): [(rho, (c, "=", 1))],
    ("MG1", "mean_length"): [(rho / (1 - rho), (sigma, "=", 1 / mu))],
}
# Names with a meaning of their own, which a source may spell out all the same.
SPELLED_OUT = {
    "MM1": {P0: 1 - rho, Lq: rho**2 / (1 - rho), square: 2 / mu**2, mean: 1 / mu},
    "MG1": {square: sigma**2 + 1 / mu**2, spread: sigma * mu, mean: 1 / mu},
    "MM1K": {admitted: mu * (1 - P0)},
}
PARAMETERS = {"MM1": "", "MG1": "sigma", "MM1K": "N", "MMc": "c", "ErlangLoss": "c"}
PARAMETERS |= {"MMcK": "N c", "Engset": "N c", "FiniteSource": "N"}
LABELS = {
    "stationary": ["P_%s", r"\pi_{%s}", "P(X = %s)"],
    "length_tail": [r"P(X \ge %s)", "Pr[X >= %s]"],
    "empty": ["P_0", "p0", r"\pi_{0}"],
    "mean_length": ["L", "L_s", r"\bar{N}", "E[N]"],
    "length_variance": ["Var(N)", r"\sigma_N^2"],
    "mean_queue_length": ["L_q", "N_Q", "E(L^q)"],
    "mean_wait": ["W_q", r"T_\text{wait}"],
    "mean_sojourn": ["E(T)", "W_s", r"\overline{T}"],
    "blocking": ["P_b", r"P_{\text{loss}}"],
    "throughput": ["λe", r"\lambda_{eff}"],
    "wait_probability": ["P_w", "P(W_q > 0)"],
    "utilisation": ["U"],
}
RENAMED = {"c": ["s", "m", "S"], "N": ["M", "K2"], "lam": ["alpha"], "mu": ["nu"], "rho": ["u"]}
SIGNS = {  # each sign's test, its spellings, its opposite and its mirror image
    "=": (operator.eq, ["=", "=="], "!=", "="),
    "!=": (operator.ne, ["!=", "≠", r"\neq"], "=", "!="),
    "<": (operator.lt, ["<", r"\lt"], ">=", ">"),
    "<=": (operator.le, ["<=", "≤", r"\le"], ">", ">="),
    ">": (operator.gt, [">", r"\gt"], "<=", "<"),
    ">=": (operator.ge, [">=", "≥", r"\geq"], "<", "<="),
}
SPOILS = ("member", "definition", "range", "case", "layout", "label")


@dataclasses.dataclass
class Statement:
    """`left` equals the members of each row, where its condition and those of the range hold."""

    queue: str
    left: str | Tree
    rows: list  # of members and a condition, which is None or (tree, sign, tree)
    range: list
    definitions: dict = dataclasses.field(default_factory=dict)  # in the queue's own letters
    state: str = "n"
    spoiled: str | None = None

    def put(self, old, new):
        """Write `new` for `old` in the claim and in the range."""

        def changed(test):
            return test and (test[0].replaced(old, new), test[1], test[2].replaced(old, new))

        self.rows = [([x.replaced(old, new) for x in xs], changed(test)) for xs, test in self.rows]
        self.range = [changed(test) for test in self.range]

    def uses(self, part):
        return any(member.has(part) for members, _ in self.rows for member in members)

    def claimed(self, point):
        """Return the left side's value at a point, and every value that it is said to equal."""
        ours = exact(self.queue, **point)
        left = ours[self.left] if isinstance(self.left, str) else self.left.value(ours)
        theirs = ours | {key: x.value(ours) for key, x in self.definitions.items()}
        theirs[self.state] = ours["n"]

        def holds(test):
            return not test or SIGNS[test[1]][0](test[0].value(theirs), test[2].value(theirs))

        rows = [xs for xs, test in self.rows if holds(test) and all(map(holds, self.range))]
        return left, [_value(member, theirs) for members in rows for member in members]

    def defines_truly(self, point):
        """Say whether each name with a meaning of its own is defined as what it is."""
        ours = exact(self.queue, **point)
        named = {key: x for key, x in self.definitions.items() if key in ours and key != "rho"}
        return all(_value(x, ours) in (None, ours[key]) for key, x in named.items())


def _value(member, at):
    try:
        return member.value(at)
    except (ZeroDivisionError, ValueError):
        return None


@functools.cache
def exact(name, n=0, sigma=None, **values):
    """Return every letter and quantity at a point, in fractions."""
    servers, lam, mu = int(values.get("c", 1)), values["lam"], values["mu"]
    load = lam / mu / (servers if name in ("MMc", "MMcK") else 1)
    last = int(values.get("N" if name != "Engset" else "c", servers))
    rates = functools.partial(RATES["MM1" if name == "MG1" else name], **values)
    p, truth = from_fractions(rates, last)
    truth |= about_servers(p, [rates(k)[0] for k in range(last + 1)], servers)
    sigma, beyond = 1 / mu if sigma is None else sigma, 0
    if name in ("MM1", "MMc", "MG1"):  # the states past the servers are a geometric tail
        beyond = load
        p = [x / (1 + p[-1] * load / (1 - load)) for x in p]
        waiting = p[-1] * load / (1 - load) ** 2 * (1 + (sigma * mu) ** 2) / 2
        truth = {"mean_queue_length": waiting, "mean_length": waiting + servers * load}
        truth |= {"mean_wait": waiting / lam, "throughput": lam}
        truth |= {"wait_probability": p[-1] / (1 - load), "utilisation": load}
        truth |= {"length_variance": load / (1 - load) ** 2}  # asked of one server alone

    def state(k):
        return 0 if k < 0 else p[int(k)] if k <= last else p[-1] * beyond ** (k - last)

    truth |= {"stationary": state(n), "length_tail": 1 - sum(map(state, range(int(n))))}
    names = {"L": "mean_length", "L_q": "mean_queue_length", "W_q": "mean_wait"}
    names |= {"lam_e": "throughput", "P_w": "wait_probability"}
    letters = {key: truth[x] for key, x in names.items()} | {"P_0": p[0], "P": state}
    letters |= {"E[S]": 1 / mu, "E[S^2]": sigma**2 + 1 / mu**2, "C_s": sigma * mu}
    return values | truth | letters | {"rho": load, "n": Fraction(n), "sigma": sigma}


def points(name, rng):
    """Yield points of a queue's domain, the special ones of the conditions among them."""
    for _ in range(60):
        servers, mu = rng.randint(1, 4), rng.choice([Fraction(1), Fraction(rng.randint(8, 40), 7)])
        point = {
            "c": servers,
            "N": rng.randint(1, 6),
            "sigma": rng.choice([1 / mu, Fraction(3, 5)]),
        }
        point = {key: Fraction(point[key]) for key in PARAMETERS[name].split()}
        if len(point) == 2:
            point["N"] = max(point["N"], point["c"])
        is_endless = name in ("MM1", "MMc", "MG1")
        load = Fraction(rng.randint(1, 10) if is_endless else rng.choice([3, 7, 11, 11, 25]), 11)
        rate = load * mu * (servers if "MMc" in name else 1)
        last = 7 if is_endless else point["c" if name in ("ErlangLoss", "Engset") else "N"]
        yield point | {"lam": rate, "mu": mu, "n": Fraction(rng.randint(0, int(last)))}


def _test(left, sign, right):
    return tree(left), sign, tree(right)


def _opposite(test):
    return test[0], SIGNS[test[1]][2], test[2]


def _any_test(name, left, rng):
    tests = [(mu, "!=", 1), (mu, ">", 2)]
    tests += [(rho, "<", 1), (rho, "!=", 1), (lam, "<", mu)] * (name in ("MM1K", "FiniteSource"))
    tests += [
        (tree(x), sign, 2 - (x == "sigma"))
        for x in PARAMETERS[name].split()
        for sign in ("<=", ">", "=")
    ]
    if left in ("stationary", "length_tail") and name in ("MM1", "MMc"):
        tests += [(n, ">=", 1), (n, "<", 2), (n, "=", 2)]
    return _test(*rng.choice(tests))


def built(rng):
    """Return a statement that is true, or that has one piece spoiled."""
    name = rng.choice(list(TRUE))
    left = rng.choice(list(TRUE[name]))
    whole, partly = TRUE[name][left], PARTLY.get((name, left), [])
    statement = Statement(name, left, [], [])
    if partly and (not whole or rng.random() < 0.6):
        member, test = rng.choice(partly)
        first, rest = ([member], _test(*test)), whole or [x for x, _ in partly if x != member]
    else:
        first, rest = ([rng.choice(whole)], _any_test(name, left, rng)), whole
    if rng.random() < 0.35:
        statement.rows = [first, ([rng.choice(rest)], _opposite(first[1]))][:: rng.choice([1, -1])]
    else:
        links = rng.choices(whole, k=rng.choice([0, 0, 1])) if whole else []
        statement.rows = [([*links, *first[0]], None)]
        statement.range = [first[1]] if first[0][0] not in whole or rng.random() < 0.4 else []
    if rng.random() < 0.3:
        members = statement.rows[0][0]
        members[0] = members[0].changed(lambda x: disguised(x, rng), rng)
    _define(statement, rng)
    if rng.random() < 0.7:
        _spoil(statement, rng)
    return statement


def _define(statement, rng):
    """Write the statement in a source's own letters."""
    name, defined = statement.queue, statement.definitions
    for part, meaning in SPELLED_OUT.get(name, {}).items():
        if statement.uses(part) and isinstance(statement.left, str) and rng.random() < 0.5:
            key = "P_0" if part == P0 else part.head
            statement.put(part, tree(key))
            defined[key] = meaning
    if name in ("MM1K", "MMcK") and statement.uses(N) and rng.random() < 0.5:
        servers = c if name == "MMcK" else tree(1)
        statement.put(N, K + servers)
        defined["K"] = N - servers
    if statement.uses(a) and rng.random() < 0.5:
        letter = rng.choice(["a", "r", "rho" if name == "MMc" else "A"])
        statement.put(rho, rho / c if letter == "rho" else rho)
        statement.put(a, tree(letter))
        defined[letter] = a
    for ours, choices in RENAMED.items():
        if ours not in defined and statement.uses(tree(ours)) and rng.random() < 0.2:
            letter = rng.choice(choices)
            statement.put(tree(ours), tree(letter))
            defined[letter] = tree(ours)
    if statement.left in ("stationary", "length_tail"):
        statement.state = rng.choice("nkj")
        statement.put(n, tree(statement.state))


def _spoil(statement, rng):
    rows, defined = statement.rows, statement.definitions
    can = {"definition": defined, "range": statement.range, "case": rows[1:], "layout": rows[1:]}
    can["label"] = isinstance(statement.left, str) and rng.random() < 0.3
    statement.spoiled = kind = rng.choice([x for x in SPOILS if can.get(x, True)])
    if kind == "definition":
        key = rng.choice(list(defined))
        is_size = defined[key].has(N) or defined[key] == c
        slip = defined[key] - 1 if is_size else defined[key].changed(lambda x: mutated(x, rng), rng)
        defined[key] = slip if slip.has(mu) or is_size or not slip.has(rho) else slip * mu
    elif kind == "range":
        test = statement.range.pop()
        statement.range += rng.choice([[], [_opposite(test)], [(*test[:2], test[2] + 1)]])
    elif kind == "case":
        at = rng.randrange(2)
        members, test = rows[at]
        rows[at] = members, rng.choice([_opposite(test), (*test[:2], test[2] + 1)])
    elif kind == "layout":  # a second case that looks like a part of the range
        letter = tree(statement.state if statement.left == "stationary" else "rho")
        rows[1] = [rng.choice([letter, tree(1), tree(2), rows[0][0][0]])], rows[1][1]
    elif kind == "member":
        members = rng.choice(rows)[0]
        at = rng.randrange(len(members))
        members[at] = members[at].changed(lambda x: mutated(x, rng), rng)


def spelled(statement, rng):
    """Return the formula, the quantity and the `where` that say what a statement means."""
    style, left = rng.choice(["plain", "unicode", "latex"]), statement.left

    def text(part):
        return part.written(style, rng)

    def condition(test):
        first, sign, second = test
        if rng.random() < 0.2:
            first, sign, second = second, SIGNS[sign][3], first
        return f"{text(first)} {rng.choice(SIGNS[sign][1])} {text(second)}"

    def definition(key, meaning):
        sides = [text(tree(key)), text(meaning)]
        if key == "K" and meaning.parts[0] == N and rng.random() < 0.6:
            sides = ["N", text(K + meaning.parts[1])]
        return rng.choice([" = ", "=", " := "]).join(sides[:: rng.choice([1, 1, 1, -1])])

    quantity = left if isinstance(left, str) and rng.random() < 0.6 else None
    if statement.spoiled == "label":
        quantity, left = left, rng.choice([x for x in LABELS if x != left])
    label = (
        rng.choice(LABELS[left]).replace("%s", statement.state) if left in LABELS else text(left)
    )
    values = [" = ".join(map(text, members)) for members, _ in statement.rows]
    formula = f"{label} = {values[0]}"
    if len(values) == 2:
        (one, two), (x, y) = values, (condition(test) for _, test in statement.rows)
        word, other = rng.sample(["if", "for", "when"], 2)
        forms = [
            f"{one} {word} {x}, {two} {word} {y}",
            f"{one}, {word} {x}; {label} = {two}, {word} {y}",
            rf"\begin{{cases}} {one} & {x} \\ {two}, & \text{{{word} }} {y} \end{{cases}}",
        ]
        if _opposite(statement.rows[0][1]) == statement.rows[1][1]:
            forms.append(f"{one} {word} {x}, {two} otherwise")
        if statement.spoiled == "layout":
            forms = [f"{one} {word} {x}, {two} {other} {y}", f"{one}, {x}; {two}, {y}"]
            forms += [f"{one}, {x}, {two}, {y}", f"{one} {word} {x}, {two}, {y}"]
            forms += [f"{one} {word} {x} and {word} {y}"] * (one == two)
        formula = f"{label} = {rng.choice(forms)}"
    clauses = [(definition(*x), [" where ", " with "]) for x in statement.definitions.items()]
    clauses += [(condition(x), [" for ", ", if ", " when "]) for x in statement.range]
    rng.shuffle(clauses)
    cut = rng.randint(0, len(clauses)) if len(values) == 1 or "cases" in formula else 0
    for clause, words in clauses[:cut]:
        formula += rng.choice([", ", r", \quad ", "; ", *words]) + clause
    return formula, quantity, rng.choice([", ", "; ", "\n"]).join(x for x, _ in clauses[cut:])
