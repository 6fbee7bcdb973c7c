"""Certificates as files, those that come with the package, and for whom each one holds."""

import json
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import Any

from mechanisms.errors import InputError
from scenarios.files.text import decode, read_bytes
from simulation.study.lower_bounds import checker
from simulation.study.lower_bounds.checker import Certificate, Setting


def certificate_text(certificate: Certificate) -> str:
    """JSON with a line for each key."""
    lines = (
        f'"{key}":{json.dumps(value, separators=(",", ":"))}' for key, value in certificate.items()
    )
    return "{" + ",\n".join(lines) + "}\n"


def checked_file(path: Path) -> Certificate:
    """The file's certificate, with the bound that the checker finds for it."""
    text = decode(read_bytes(path), str(path))
    try:
        certificate = json.loads(text, object_pairs_hook=_without_repeats)
        bound = checker.proven_bound(certificate)
    except checker.InvalidCertificate as error:
        raise InputError(f"{path} is not a valid certificate: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as JSON: {error}") from None
    return certificate | {"bound": str(bound)}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader would see the first of two equal keys, and the checker the last."""
    for key, count in Counter(key for key, _ in pairs).items():
        checker.require(count == 1, f"the key {key!r:.40} is there twice")
    return dict(pairs)


def described(certificate: Certificate) -> dict[str, Any]:
    """What a checked certificate proves, as it stands in a summary.

    Predict each group at its most usual home. Where few agents are ever elsewhere, the profiles all
    have MAC predictions, and so have those that a group passes through as its members lie in turn.
    """
    k, objective, counts = setting = Setting.of(certificate)
    profiles = [tuple(homes) for homes, _ in certificate["profiles"]]
    predicted = [Counter(homes).most_common(1)[0][0] for homes in zip(*profiles, strict=True)]
    wrong = max(
        sum(count for count, x, guess in zip(counts, homes, predicted, strict=True) if x != guess)
        for homes in profiles
    )
    # More agents, all at one rightly predicted place, lower no cost. So the proof still stands if
    # they raise no optimum; and if one of them raises none, nor do any number.
    larger = setting._replace(counts=[*counts, 1])
    optima = {homes: checker.optimum(setting, homes) for homes in profiles}
    roomy = (
        place
        for place in predicted
        if all(checker.optimum(larger, (*homes, place)) == optima[homes] for homes in profiles)
    )
    return {
        "bound": certificate["bound"],
        "bound_approximate": float(Fraction(certificate["bound"])),
        "facilities": k,
        "objective": objective,
        "n": sum(counts),
        "further_agents_at": (place := next(roomy, None)),
        "holds_for_larger_n": place is not None,
        "predictions": predicted,
        "wrong_predictions": wrong,
        "least_delta": wrong / sum(counts),
        "profiles": len(profiles),
        "lies": len(certificate["lies"]),
    }
