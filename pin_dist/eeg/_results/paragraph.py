"""The Methods paragraph: a pure function of the record of what was done.

The sentences on the signals and their coefficients are in `paragraph_signals`.
"""

from collections.abc import Iterator

import numpy as np

from pin_dist._inference.detection.corrections import CORRECTIONS
from pin_dist._inference.detection.joint import (
    MANY,
    MOST_RUNS,
    SHRINKAGE,
    STAGE_PENALTY,
)
from pin_dist.eeg._coefficients.plan import Plan
from pin_dist.eeg._counted import Reason
from pin_dist.eeg._design.segment_length import in_alpha_band
from pin_dist.eeg._design.segments import Scheme
from pin_dist.eeg._results import paragraph_signals as signals
from pin_dist.eeg._results.method import (
    Analysis,
    Calibration,
    Detection,
    EpochsCombined,
    HarmonicsCombined,
    JointTest,
    Method,
)
from pin_dist.eeg._words import count_of, in_hertz, in_range, listed

#: Seconds. A high alpha peak gives the plain test 10% at 1 s, and 6% at 2 s.
_SAFE_FROM_ALPHA = 1.5


def describe(method: Method) -> str:
    """Write the paragraph."""
    analysis = method.analysis
    if isinstance(analysis, str):
        later = [f"What follows was done with pin_dist {method.version}."]
        return " ".join([analysis, *(later if method.steps else []), *_steps(method)])
    sentences = [
        *_analysis(analysis, method.detection),
        *_steps(method),
        f"The analysis used pin_dist {method.version}.",
    ]
    return " ".join(sentences)


def describe_together(first: Method, second: Method) -> str:
    """Write one paragraph for two results that come from the same analysis."""
    return describe(first.then(*second.steps))


def alpha_caveat(plan: Plan) -> Iterator[str]:
    """Say so if a brain rhythm could pass for a response."""
    inside = plan.freqs[in_alpha_band(plan.freqs)]
    layout = plan.layout
    if inside.size and layout.consecutive and layout.seconds < _SAFE_FROM_ALPHA:
        yield (
            f"In segments of {layout.seconds:.3g} s, an alpha rhythm can pass for a "
            f"response at {in_hertz(inside)}, which only a control without the "
            "stimulus rules out."
        )


def _analysis(analysis: Analysis, detection: Detection | None) -> Iterator[str]:
    plan = analysis.plan
    yield from signals.origin(plan)
    yield from signals.segments(analysis)
    if detection:
        yield from _frequencies(plan, detection)
    else:
        yield f"The tests were made at {in_hertz(plan.freqs)}."
    yield from signals.coefficients(plan)
    yield from _statistic(analysis, detection)
    yield from _dependence(analysis, detection)
    if detection:
        yield from _verdicts(plan, detection)
        yield from _amplitude()
    else:
        yield "The p-values were not corrected for the number of tests."
    yield from alpha_caveat(plan)


def _frequencies(plan: Plan, detection: Detection) -> Iterator[str]:
    """Say what was tested, and how it was found."""
    nominal = detection.nominal
    stimuli = (plan.frequencies or nominal).stimuli
    if detection.search:
        others = ", and the others changed in proportion" if stimuli.size > 1 else ""
        yield (
            f"The stimulus frequency was searched for within {detection.search:g} Hz "
            f"of {nominal.stimuli[0]:.10g} Hz{others}."
        )
    bases = stimuli[nominal.stimulus_index].tolist()
    tested = signals.harmonics_of(zip(bases, nominal.harmonics.tolist(), strict=True))
    in_all = f" ({in_hertz(plan.freqs)})" if nominal.harmonics.max() > 1 else ""
    yield f"The tests were made at {', and '.join(tested)}{in_all}."
    if nominal.ignored.size:
        yield f"The harmonics of {in_hertz(nominal.ignored)} were not tested."


def _statistic(analysis: Analysis, detection: Detection | None) -> Iterator[str]:
    """Name the test, which is exact only if nothing was adjusted."""
    if detection and detection.statistic == "msc":
        yield (
            "The statistic was the magnitude-squared coherence (MSC): the squared "
            "length of the mean of the n coefficients, over their mean squared length. "
            "Its p-value was (1 - MSC)^(n - 1), that of the circular T² test (Victor "
            "and Mast, 1991)."
        )
        return
    yield (
        "The statistic was the component synchrony measure (CSM; Fridman et al., "
        "1984), also called the squared inter-trial coherence: the squared length of "
        "the mean of the coefficients, each scaled to length 1."
    )
    searched = bool(detection and detection.search)
    adjusted = np.any(analysis.dependence > 1) or analysis.plan.rescaling.any()
    test = "Rayleigh test" if searched or adjusted else "exact Rayleigh test"
    yield (
        f"Its p-value was that of the {test}, from the distribution of the CSM for n "
        "uniform phases (Greenwood and Durand, 1955)."
    )
    if searched:
        yield (
            "The p-values are upper bounds that are corrected for having searched. The "
            "estimates and intervals are not corrected for it."
        )


def _dependence(analysis: Analysis, detection: Detection | None) -> Iterator[str]:
    """Say what was looked for, and only where it could be seen."""
    across = analysis.plan.layout.scheme is Scheme.ACROSS
    units = "epochs" if across else "segments"
    if not analysis.plan.corrects_dependence:
        yield f"The {units} were taken to be independent."
        return
    if not analysis.n_checked:
        yield (
            f"The {units} were taken to be independent, since too few followed each "
            "other for a check."
        )
        return
    pairs = "successive epochs" if across else "neighbouring segments"
    if analysis.plan.layout.scheme is Scheme.POOLED:
        pairs += " of one epoch"
    tests = count_of(analysis.n_checked, "test")
    if analysis.n_checked < analysis.dependence.size:
        tests += f" that had enough {units} for a check"
    raised = np.count_nonzero(analysis.dependence > 1)
    if not raised:
        yield f"No sign of dependence between {pairs} was found in the {tests}."
        return
    name = detection.statistic.upper() if detection else "CSM"
    yield (
        f"Dependence between {pairs} was corrected for in {raised} of the {tests}. "
        f"There {name} / (1 - {name}) was divided by a factor of up to "
        f"{analysis.dependence.max():.3g} for the p-value, which is then approximate."
    )


def _verdicts(plan: Plan, detection: Detection) -> Iterator[str]:
    """Give the level, the correction, and the tests that count in no verdict."""
    sizes = in_range(detection.family.min(), detection.family.max())
    tests = "1 test" if sizes == "1" else f"{sizes} single tests"
    if plan.layout.scheme is Scheme.WITHIN:
        tests += " in each epoch"
    if detection.other_rates:
        tests += ", among them those of channels with other sampling rates"
    yield (
        f"The significance level was {detection.alpha:g}, with "
        f"{CORRECTIONS[detection.correction]} for {tests}."
    )
    names = np.array(plan.origin.ch_names)
    causes = {
        Reason.NOISELESS: "there was next to no noise, as in a clock or a trigger",
        Reason.SENSOR: "the name or type is that of another sensor",
    }
    for reason, cause in causes.items():
        if (rows := np.any(detection.reasons == reason, axis=1)).any():
            yield (
                f"The tests of {listed(names[rows].tolist())} counted in no overall "
                f"verdict, since {cause}."
            )
    if (tests_on_mains := np.any(detection.reasons == Reason.MAINS, axis=0)).any():
        yield (
            f"The tests at {in_hertz(plan.freqs[tests_on_mains])} counted in no "
            "overall verdict, since line noise could pass for a response there."
        )


def _amplitude() -> Iterator[str]:
    yield (
        "The amplitude was the length of the mean coefficient, which is A for a cosine "
        "of amplitude A, and the noise was the standard error of that mean. The "
        "corrected amplitude was the amplitude less its expected value in noise alone."
    )


def _steps(method: Method) -> Iterator[str]:
    detection = method.detection
    all_count = detection is not None and bool(np.all(detection.reasons == ""))
    which = "" if all_count else " that counted"
    for step in method.steps:
        match step:
            case JointTest():
                yield from _joint_test(step, detection, which)
            case EpochsCombined():
                yield from _epochs_combined(step)
            case HarmonicsCombined():
                yield from _harmonics_combined(step, which)
                if detection and detection.search:
                    yield (
                        "The search was corrected for once, in the combined p-value, "
                        "by Rice's formula."
                    )


def _epochs_combined(step: EpochsCombined) -> Iterator[str]:
    yield (
        "For each channel and frequency, the epochs' uncorrected p-values were then "
        f"combined by Fisher's method, with {CORRECTIONS[step.correction]} for "
        f"{count_of(step.family, 'combined test')}. The CSM and the corrected "
        "amplitude were averaged over the epochs, and the amplitude and the noise were "
        "given as root mean squares."
    )


def _harmonics_combined(step: HarmonicsCombined, which: str) -> Iterator[str]:
    parts = (
        f"harmonics{which} in all epochs" if step.over_epochs else f"harmonics{which}"
    )
    averaged = ", and averaged over the epochs" if step.over_epochs else ""
    yield (
        f"For each channel and stimulus, the uncorrected p-values of the {parts} were "
        f"then combined by Fisher's method, with {CORRECTIONS[step.correction]} for "
        f"{count_of(step.family, 'combined test')}. The corrected amplitudes were "
        f"summed over the same harmonics{averaged}."
    )


def _joint_test(
    step: JointTest, detection: Detection | None, which: str
) -> Iterator[str]:
    made = step.calibrations - {Calibration.NONE}
    if not made:
        yield "No joint test was made, since no channel that counts had enough data."
        return
    if step.uses_noiseless:
        yield "As no other had data, the channels without noise did enter a joint test."
    elif made != {Calibration.SINGLE_TEST}:
        yield f"The channels and frequencies{which} were then put to one joint test."
    if made == {Calibration.SINGLE_TEST}:
        yield "With only one distinct test, the joint test's p-value was that test's."
    else:
        yield from _joint_statistic(step)
        yield from _joint_pvalue(step)
    if step.combines_epochs:
        yield "The epochs' joint p-values were combined into one by Fisher's method."
    if Calibration.MOMENTS in made:
        yield (
            "The joint test searched the same band, and its p-value was corrected for "
            "that by Rice's formula."
        )
    if detection and detection.other_rates:
        yield (
            "The least of the sampling rates' joint p-values was multiplied by their "
            "number."
        )


def _joint_statistic(step: JointTest) -> Iterator[str]:
    if step.own_analysis:
        yield "For that test the data were cut again."
        yield from signals.segments(step.own_analysis)
        yield from signals.coefficients(step.own_analysis.plan)
    yield (
        "At each frequency, each channel's coefficients were divided by their "
        "geometric mean length, each segment was scaled to length 1 over the channels, "
        f"and the channels were whitened, with a ridge of {SHRINKAGE:g} of the mean "
        "eigenvalue. The joint statistic was the squared length of the sum over the "
        "segments, added over the frequencies."
    )
    grouped = f"The segments were grouped into at most {MOST_RUNS} consecutive runs"
    left_out = "the products of neighbouring runs were left out"
    if step.calibrations - {Calibration.NONE} == {Calibration.SIGNS}:
        yield f"{grouped}, and {left_out}."
    elif step.calibrations & {Calibration.SIGNS, Calibration.MOMENTS}:
        yield f"{grouped}. With {MANY} or more, {left_out}."
    if step.corrects_dependence:
        yield "The statistic was corrected for any signs of dependence."
    if step.is_adaptive:
        yield (
            "The sum was taken for the first harmonic, the first two, and so on, and "
            "each was standardised, as in the H test (de Jager et al., 1989)."
        )


def _joint_pvalue(step: JointTest) -> Iterator[str]:
    ways = {
        Calibration.SIGNS: "each run took a random sign",
        Calibration.TURNS: "each segment was turned by a random phase",
    }
    used = [way for kind, way in ways.items() if kind in step.calibrations]
    if used:
        best = f"The largest, less {STAGE_PENALTY:g} for each further harmonic,"
        tested = f"{best} was" if step.is_adaptive else "The statistic was"
        yield (
            f"{tested} compared with {step.n_resamples:,} resamples, in which "
            f"{listed(used, 'or')}."
        )
    if Calibration.MOMENTS in step.calibrations:
        yield "Its null distribution was approximated from three moments."
        if step.is_adaptive:
            yield (
                "The sums' p-values were combined by the Cauchy method (Liu and Xie, "
                "2020)."
            )
    if step.own_analysis:
        yield from alpha_caveat(step.own_analysis.plan)
