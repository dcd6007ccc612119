"""The time and memory that `area_prevalence` takes for a saved fit with a map.

python benchmarks/areas.py FIT AREAS NAME

The published figure is for Chicago's West Nile virus pools and its community areas, with the formula
WnvPresent ~ C(Year) + s(Week) + gp(Longitude, Latitude) + (1 | Trap).
"""

import argparse

from harness import cpu_time, finish

import pooltest_bayes as ptb


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("fit", "areas", "name"):
        parser.add_argument(name)
    options, record = parser.parse_args(), {}
    fit = ptb.load(options.fit)
    with cpu_time(record, "area_prevalence"):  # with the import of GeoPandas, and reading the file
        table = ptb.area_prevalence(fit, options.areas, name=options.name, threshold=0.005)
    finish(record | {"areas": len(table)})


if __name__ == "__main__":
    main()
