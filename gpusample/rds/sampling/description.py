"""RDS recruitment in plain words."""

from collections.abc import Iterator, Mapping, Sequence

from gpusample.population.columns import Effect
from gpusample.population.values import effects_in_words, in_words
from gpusample.rds.sampling.recruiters import Habits
from gpusample.rds.sampling.settings import Sampling

MOST_GROUPS_SHOWN = 6


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe(design: Sampling) -> str:
    return " ".join([*_recruitment(design), *_fieldwork(design)])


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _recruitment(design: Sampling) -> Iterator[str]:
    how = "in proportion to degree" if design.seed_selection == "degree" else "at random"
    if design.seed_min_degree > 1:
        how += f" among those with at least {design.seed_min_degree} contacts"
    ending = ", and then to the end of that wave," if design.stop == "end_of_wave" else ""
    yield (
        f"Recruitment goes on to a sample of {design.sample_size:,}{ending} from "
        f"{counted(design.seeds, 'seed')} chosen {how}."
    )
    if chosen := design.seed_trait:
        marked = round(chosen.share * design.seeds)
        yield f"Seeds with {chosen.trait}: {marked} of {design.seeds}."
    coupons = counted(design.coupons, "coupon")
    yield f"Each respondent gets {coupons} and {_use(design, design.recruits)}."
    if design.max_waves:
        yield f"Those of wave {design.max_waves} get none."
    yield "People can take part more than once." if design.replace else "Nobody takes part twice."
    if design.reseed:
        yield "A seed is added whenever every chain has died."


def _use(design: Sampling, recruits: Sequence[float] | None) -> str:
    if recruits is None:
        return "uses as many as they can"
    mean = sum(min(k, design.coupons) * p for k, p in enumerate(recruits))
    return f"tries to use {mean:.3g} on average"


def _preferences(preference: Mapping[str, Effect]) -> Iterator[str]:
    for name, effect in preference.items():
        by_level = effect.items() if isinstance(effect, Mapping) else [("", effect)]
        for level, factor in by_level:
            who = f"{name} = {level}" if level else name
            yield f"A contact with {who} is {factor:g} times as likely to be offered a coupon."


def _habits(design: Sampling, who: str, habits: Habits) -> Iterator[str]:
    own = []
    if habits.recruits:
        own.append(_use(design, habits.recruits))
    if habits.preference is not None:
        weights = effects_in_words(habits.preference)
        own.append(f"weighs contacts by {weights}" if habits.preference else "has no preference")
    if habits.waiting_time:
        own.append(f"has a mean wait of {habits.waiting_time:g}")
    if own:
        yield f"A recruiter with {who} instead {in_words(own)}."


def _fieldwork(design: Sampling) -> Iterator[str]:
    yield from _preferences(design.preference)
    if design.waiting_time:
        yield f"A coupon is used after a random wait, whose mean is {design.waiting_time:g}."
    if recruiters := design.recruiters:
        for level, habits in list(recruiters.groups.items())[:MOST_GROUPS_SHOWN]:
            yield from _habits(design, f"{recruiters.by} = {level}", habits)
        if (more := len(recruiters.groups) - MOST_GROUPS_SHOWN) > 0:
            yield f"The study lists {counted(more, 'more group')} of recruiters."
    if refusal := design.refusal:
        rates = [f"{_percent(rate)} of those with {t}" for t, rate in refusal.by_trait.items()]
        rates.append(f"{_percent(refusal.rate)} of {'the others' if rates else 'people'}")
        yield f"Coupons are refused by {', '.join(rates)}."
    if error := design.degree_error:
        faults = {
            f"off by a log-normal factor (SD {error.noise:g} on the log scale)": error.noise > 0,
            f"heaped on multiples of {error.heap}": error.heap > 1,
            f"capped at {error.cap}": error.cap is not None,
        }
        if present := [fault for fault, applies in faults.items() if applies]:
            yield f"Reported degrees are {', then '.join(present)}."
