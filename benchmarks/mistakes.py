"""Synthetic two-plane jobs with field noise and one mistake: how often is it named, and does a bad rotor pass?

The noise is 2 to 5 % in amplitude and 2° to 3° in phase, with a small noise floor. The simulated operator fits up
to four corrections, repeats a run when asked, and stops at any other request. A false pass is a pass of a rotor
that is truly above its limit at a bearing. The output is the table in docs/methods/mistakes.md.
"""

import argparse
import sys

import numpy as np
from timing import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from field_jobs import OFF_THE_LIST, ON_THE_LIST, FieldJob


def line(title: str, jobs: list[FieldJob], rule: str | None) -> str:
    named = sum(rule in job.rules for job in jobs) if rule else "–"
    passed = [job for job in jobs if job.end == "pass"]
    false = [job.share_of_limit for job in passed if job.is_false_pass]
    worst = f" (worst: {100 * max(false):.0f} % of the limit)" if false else ""
    return f"| {title} | {named} | {len(jobs) - len(passed)} | {len(passed) - len(false)} | {len(false)}{worst} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--only", default="", help="only the lines that contain this text")
    options = parser.parse_args()
    cases = [("none", "none", 0.0), ("none, speed drift of ±2 %", "none", 0.02)]
    cases += [(name, name, 0.0) for name in ON_THE_LIST]
    cases += [(f"{name} (not on the list)", name, 0.0) for name in OFF_THE_LIST]
    print("| Mistake | Named | Stopped | True pass | False pass |\n|---|---|---|---|---|")
    for number, (title, mistake, drift) in enumerate(cases):
        if options.only not in title:
            continue
        rngs = (np.random.default_rng([options.seed, number, k]) for k in range(options.jobs))
        jobs = [FieldJob(rng, mistake, drift).work() for rng in rngs]
        print(line(title, jobs, ON_THE_LIST.get(mistake)), flush=True)
        if mistake == "none":
            covered = np.mean([hit for job in jobs for hit in job.covered])
            # The simulated operator lists the total of each plane, which looks as if earlier weights came off.
            doubted = sum(bool(job.rules - {"weak-trial", "fitted-weight-gone"}) for job in jobs)
            print(
                f"The first ± covers {100 * covered:.0f} %. {doubted} jobs end with a doubt.", file=sys.stderr
            )


if __name__ == "__main__":
    main()
