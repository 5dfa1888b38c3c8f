"""Run each real gas of NIST's AGA8 repository in the dry_gas well, by every composition model.

python scripts/run_nist_gases.py NATURAL_GAS_COMPOSITIONS.csv
"""

import sys
import warnings

import pandas as pd

import wtp


def main(path):
    warnings.simplefilter("ignore", wtp.WtpWarning)
    gases = pd.read_csv(path).apply(pd.to_numeric, errors="coerce").dropna()
    case = wtp.load_case(wtp.example("dry_gas"))
    for model in ("gerg2008", "pr", "srk"):
        solved = warned = 0
        for line, gas in gases.iterrows():
            try:
                result = wtp.simulate(
                    case.replace({"fluid": {"model": model, "composition": dict(gas)}})
                )
            except wtp.SolverError as error:
                print(f"{model}, line {line + 2}: {error}")
            else:
                solved += bool(result.profile.notna().all(axis=None))
                warned += bool(result.warnings)
        print(f"{model}: {solved} of {len(gases)} gave a profile, {warned} with a warning")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
