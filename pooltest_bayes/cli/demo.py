"""`pooltest demo`."""

from pathlib import Path

from .output import writing_to

FORMULA = "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"


def demo(*, out: Path | None = None) -> None:
    """Fit a simulated mosquito survey and print prevalence at each level.

    Parameters
    ----------
    out
        Folder in which to write a CSV file for each level.
    """
    # Before the fit, so that a bad folder costs no waiting.
    if out is not None:
        with writing_to(out):
            out.mkdir(parents=True, exist_ok=True)

    from ..bayes.regression import pool_reg_bayes
    from ..prevalence.predict import get_prevalence
    from ..simulate.survey import example_survey

    pools = example_survey()
    print(
        f"Fitting a simulated survey of {len(pools):,} pools from {pools['Site'].nunique()} sites.",
        flush=True,
    )
    fit = pool_reg_bayes(FORMULA, pools, size="NumInPool", seed=1)
    levels = get_prevalence(fit)
    print(f"\n{fit}\n\n{levels}")
    if out is not None:
        print()
        for name, table in levels.items():
            path = out / f"{name}.csv"
            with writing_to(path):
                table.to_csv(path, index=False)
            print(f"Wrote {path}")
