"""Numbers and lists as they stand in a sentence."""


def number(value: float | None, missing: str = "–") -> str:
    """Four significant digits, or a whole number from 1,000 up."""
    if value is None:
        return missing
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def ratio_text(value: float | None, missing: str = "unbounded") -> str:
    """A ratio with three decimals. None stands for an unbounded one."""
    return f"{value:.3f}" if value is not None and value < 100 else number(value, missing)


def percent(share: float) -> str:
    if 0 < share < 1e-4:
        return "under 0.01%"
    return f"{share:,.0%}" if share >= 0.1 else f"{100 * share:.2g}%"


def counted(count: int, noun: str) -> str:
    """Such as "1 agent" or "2,000 agents"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_a_sentence(parts: list[str], joiner: str) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(parts[:-1])} {joiner} {parts[-1]}" if parts[1:] else parts[0]
