"""Whether `worst-case`, at its default effort, finds the worst ratios that are known for n = 1,000."""

import argparse
import sys
import time

from simulation import worst_case

# The rule, δ, and the highest ratio known from other searches.
KNOWN = [
    ({"name": "predict-and-choose"}, 0.005, 5.107),
    ({"name": "predict-and-choose"}, 0.05, 6.696),
    ({"name": "predict-and-choose", "beta": 0.03}, 0.005, 3.66),
    ({"name": "predict-and-choose", "beta": 0.1}, 0.05, 5.85),
    ({"name": "trim-and-choose"}, 0.005, 3.09),
    ({"name": "trim-and-choose"}, 0.05, 3.71),
]
TARGET = 0.99


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed, missed = parser.parse_args().seed, False
    for rule, delta, known in KNOWN:
        start, keys = time.process_time(), {"population.n": 1000, "predictor.delta": delta}
        found = worst_case(rule, keys | {"seed": seed}).summary()["ratio"]
        seconds = time.process_time() - start
        print(
            f"{rule}, δ = {delta}: {found:.3f}, {found / known:.1%} of {known}, in {seconds:.0f} s",
            flush=True,
        )
        missed |= found < TARGET * known
    sys.exit(missed)


if __name__ == "__main__":
    main()
