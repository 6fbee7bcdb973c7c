"""A small certificate as a proof that a person can follow, in Markdown and LaTeX."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from simulation.phrases import counted, in_a_sentence
from simulation.study.lower_bounds import checker
from simulation.study.lower_bounds.certificates import described
from simulation.study.lower_bounds.checker import Certificate, Part, Profile, Setting
from simulation.study.lower_bounds.wording import theorem

MOST_CORNERS_LISTED = 40
# Mathematics stands between dollar signs, with these signs.
LATEX = {"ρ": r"\rho ", "≤": r"\le ", "≥": r"\ge ", "−": "-", "·": r"\cdot ", "E[": r"\mathrm{E}["}
# The theorem's sentences have no dollar signs.
PLAIN_LATEX = {"δn ≥": r"$\delta n \ge$", "δ": r"$\delta$", "n ≥": r"$n \ge$", "n =": "$n =$"}
LIST = r"\begin{itemize}\raggedright"

# A paragraph, or the items of a list.
Block = str | list[str]


def proof_files(certificate: Certificate) -> dict[str, bytes]:
    blocks = list(_proof(certificate))
    return {"proof.md": _markdown(blocks).encode(), "proof.tex": _latex(blocks).encode()}


def _proof(certificate: Certificate) -> Iterator[Block]:
    setting, parts = Setting.of(certificate), checker.parts(certificate)
    names = {homes: chr(ord("A") + index) for index, homes in enumerate(parts)}
    optima = {homes: checker.optimum(setting, homes) for homes in parts}
    least = {homes: checker.least_value(setting, homes, part) for homes, part in parts.items()}
    yield " ".join(theorem(facts := described(certificate)))
    yield (
        "Take a strategyproof rule whose ratio is at most $ρ$. Write $d(x)$ for the distance from $x$ "
        "to the nearest facility, and $d_A(x)$ for that under the rule's lottery for profile $A$."
    )
    yield "The profiles. Each costs at most $ρ$ times its optimum:"
    yield [
        f"${names[homes]}$ has {_who(setting, homes)}. So "
        f"$E[{_cost(setting, homes, f'd_{names[homes]}')}] ≤ {optima[homes]} · ρ$. Weight: {part.alpha}."
        for homes, part in parts.items()
    ]
    if certificate["lies"]:
        yield (
            "The lies. Agents who share a home cannot gain by all sending the same lie: let them "
            "change one at a time, and no step lowers the cost at that home."
        )
        yield [_lie(setting, names, *lie) for lie in certificate["lies"]]
    yield (
        "The sum. Multiply each inequality by its weight, add them up, and collect on the left the "
        "terms of each profile. These are piecewise linear in the facilities and do not fall as the "
        "facilities move far away, so they are least at a corner of the pieces:"
    )
    yield [
        f"${names[homes]}$: ${_terms(setting, homes, part)} ≥ {least[homes]}$. "
        + _corners(setting, homes, part)
        for homes, part in parts.items()
    ]
    right = sum(part.alpha * optima[homes] for homes, part in parts.items())
    left = " + ".join(f"({each})" if each < 0 else str(each) for each in least.values())
    yield (
        "What holds for each placement holds for a lottery's expectation too. Hence "
        f"${left} ≤ {right} · ρ$, that is, $ρ ≥ {certificate['bound']}$."
    )
    yield (
        f"With predictions, predict {_who(setting, facts['predictions'])} throughout. No profile "
        f"then has more than {counted(facts['wrong_predictions'], 'wrong prediction')}."
    ) + facts["holds_for_larger_n"] * (
        f" Let any further agents live at ${facts['further_agents_at']}$, and predict them there: "
        "they lower no cost and raise no optimum."
    )


def _who(setting: Setting, homes: Profile) -> str:
    pairs = zip(setting.counts, homes, strict=True)
    return in_a_sentence([f"{counted(count, 'agent')} at ${x}$" for count, x in pairs], "and")


def _lie(
    setting: Setting,
    names: Mapping[Profile, str],
    profile: list[int],
    group: int,
    report: int,
    weight: int,
) -> str:
    honest, lying = names[tuple(profile)], names[checker.after_lie(profile, group, report)]
    home, who = profile[group], "agent" + "s" * (setting.counts[group] > 1)
    return (
        f"In ${honest}$, the {who} at ${home}$ could report ${report}$, which gives ${lying}$. So "
        f"$E[d_{honest}({home})] − E[d_{lying}({home})] ≤ 0$. Weight: {weight}."
    )


def _cost(setting: Setting, homes: Profile, d: str) -> str:
    if setting.objective == "max":
        return f"max({', '.join(f'{d}({x})' for x in homes)})"
    return _signed((count, f"{d}({x})") for count, x in zip(setting.counts, homes, strict=True))


def _terms(setting: Setting, homes: Profile, part: Part) -> str:
    weights, first = Counter(part.weights), []
    if setting.objective == "max":
        first = [(part.alpha, _cost(setting, homes, "d"))]
    else:
        for count, x in zip(setting.counts, homes, strict=True):
            weights[x] += part.alpha * count
    return _signed([*first, *((weights[x], f"d({x})") for x in sorted(weights))])


def _signed(terms: Iterable[tuple[int, str]]) -> str:
    """Such as "2 d(0) − d(3)"."""
    texts = (
        f"{'+' if factor > 0 else '−'} {f'{abs(factor)} ' * (abs(factor) != 1)}{term}"
        for factor, term in terms
        if factor
    )
    return " ".join(texts).removeprefix("+ ") or "0"


def _corners(setting: Setting, homes: Profile, part: Part) -> str:
    """Each value that the terms take at a corner, with the corners."""
    values = checker.corner_values(setting, homes, part)
    if len(values) > MOST_CORNERS_LISTED:
        return f"There are {len(values)} corners, which the checker goes through."
    places: dict[int, list[str]] = {value: [] for value in sorted(values.values())}
    for corner in sorted(values):
        text = ", ".join(str(Fraction(y, 2)) for y in corner)
        places[values[corner]].append(f"$({text})$" if setting.k == 2 else f"${text}$")
    listed = (f"${Fraction(value, 2)}$ at {', '.join(at)}" for value, at in places.items())
    return f"At the corners it is {'; '.join(listed)}."


def _markdown(blocks: list[Block]) -> str:
    texts = ("- " + "\n- ".join(block) if isinstance(block, list) else block for block in blocks)
    theorem, *proof = (text.replace("$", "") for text in texts)
    return "\n\n".join(["## Theorem", theorem, "## Proof", *proof]) + "\n"


def _latex(blocks: list[Block]) -> str:
    theorem, *proof = (
        "\n".join([LIST, *(rf"  \item {item}" for item in block), r"\end{itemize}"])
        if isinstance(block, list)
        else block
        for block in blocks
    )
    body = "\n\n".join(proof).replace("max(", r"\max(")
    for sign, command in LATEX.items():
        body = body.replace(sign, command)
    for sign, command in PLAIN_LATEX.items():
        theorem = theorem.replace(sign, command)
    lines = [
        *(r"\documentclass{article}", r"\usepackage{amsthm}", r"\newtheorem*{theorem}{Theorem}"),
        *(r"\begin{document}\sloppy", r"\begin{theorem}", theorem, r"\end{theorem}"),
        *(r"\begin{proof}", body, r"\end{proof}", r"\end{document}", ""),
    ]
    return "\n".join(lines)
