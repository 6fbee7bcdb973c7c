"""In how many deals each bundled lesson shows its effects to a class that reads no teacher's note.

Run it as `python -m benchmarks.lessons`. It exits with 1 if an effect shows in under 95% of them.
"""

import argparse
import sys

from tests.simulation.classroom.lessons.students import EFFECTS, NEEDED, effects_shown

SIZES = (1, 12, 40, 200, 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lessons", nargs="+", choices=EFFECTS, default=list(EFFECTS))
    parser.add_argument("--players", nargs="+", type=int, default=SIZES)
    parser.add_argument("--deals", type=int, default=100)
    options, missed = parser.parse_args(), False
    for size in options.players:
        for lesson in options.lessons:
            shown, advised = effects_shown(lesson, size, options.deals)
            print(f"{lesson}, a class of {size:,}")
            for effect, deals in shown.items():
                print(f"  {deals:3} of {options.deals}: {effect}")
            print(f"  following advice: {advised or 'none was given'}", flush=True)
            missed |= min(shown.values()) < NEEDED * options.deals
    sys.exit(missed)


if __name__ == "__main__":
    main()
