"""A paragraph for a paper's methods section."""

from mptlib.analysis import Analysis
from mptlib.errors import counted
from mptlib.results import ExactResult, Result
from mptlib.version import __version__

REFERENCE = (
    "Liu, Yu and Li (2022). Multiple-splitting projection test for high-dimensional mean "
    "vectors. Journal of Machine Learning Research 23(71)."
)
_TESTS = {
    "mpt": "the multiple-splitting projection test (Liu, Yu and Li 2022)",
    "spt": "the single-splitting projection test (Liu, Yu and Li 2022)",
    "exact_mpt": "a resampling test based on the multiple-splitting projection test "
    "(Liu, Yu and Li 2022)",
    "ridge": "the ridge projection test (Li et al. 2015)",
    "random_projection": "the random projection test (Lopes, Jacob and Wainwright 2011)",
    "chen_qin": "the test of Chen and Qin (2010)",
    "cai_liu_xia": "the maximum test of Cai, Liu and Xia (2014), without a precision matrix",
}


def methods_paragraph(analysis: Analysis) -> str:
    """What was compared, how, and with what outcome, in words that can go into a paper."""
    result = analysis.result
    sentences = [f"{_question(analysis)}, using {_TESTS[result.method]}."]
    if analysis.transform:
        sentences.append(f"Values were first transformed to {analysis.transform}.")
    if left_out := analysis.x.shape[1] - result.n_features:
        sentences.append(f"We left out {counted(left_out, 'constant or incomplete feature')}.")
    sentences += _procedure(result)
    verdict = "was rejected" if result.reject else "was not rejected"
    seed = "" if result.seed is None else f" with the random seed {result.seed}"
    return " ".join(
        [
            *sentences,
            f"The null hypothesis {verdict} at level {result.alpha:g} "
            f"(statistic {result.statistic:.4g}, p = {result.pvalue:.3g}).",
            f"The analysis used mptlib {__version__}{seed}.",
        ]
    )


def _question(analysis: Analysis) -> str:
    result, options = analysis.result, analysis.options
    means = f"the mean vector of {counted(result.n_features, 'feature')}"
    among = f" among samples with {', '.join(options['where'])}" if "where" in options else ""
    levels, sizes = options.get("levels", []), result.group_sizes
    if result.design == "one-sample":
        group = f" with {options['group']} {levels[0]}" if levels else ""
        return f"We tested {means} against zero in {sizes[0]} samples{group}{among}"
    if analysis.paired:
        groups = f"{levels[0]} and {levels[1]} ({sizes[0]} pairs, matched by {options['pair_by']})"
    else:
        groups = f"{levels[0]} (n = {sizes[0]}) and {levels[1]} (n = {sizes[1]})"
    return f"We compared {means}{among} between two levels of {options['group']}, {groups}"


def _procedure(result: Result) -> list[str]:
    settings, sentences = result.settings, []
    if "penalty" in settings:
        penalty = "lasso" if settings["penalty"] == "lasso" else settings["penalty"].upper()
        splits = f"each of {settings['n_splits']}" if "n_splits" in settings else "one"
        sentences.append(
            f"In {splits} random split{'s' * ('n_splits' in settings)}, a projection direction was "
            f"estimated with the {penalty} penalty, and {settings['test_fraction']:.0%} of the "
            "observations were held out to test it."
        )
    if "combine" in settings:
        sentences.append(
            "The splits' p-values were combined as normal scores, allowing for their correlation "
            f"(rule {settings['combine']}); the level of this test is approximate."
        )
    if settings.get("directional"):
        sentences.append("Only held-out data that agreed with the direction counted as evidence.")
    if isinstance(result, ExactResult):
        kind = "permutations of the groups" if result.design == "two-sample" else "sign flips"
        count = f"all {result.n_resamples:,} other" if result.enumerated else result.n_resamples
        sentences.append(
            "The mean held-out score was combined with a sum-of-squares statistic, and the "
            f"p-value was obtained from {count} {kind}."
        )
    return sentences
