"""RDS recruitment in plain words."""

from collections.abc import Iterator

from gpusample.rds.sampling.settings import Sampling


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
    coupons = f"Each respondent gets {counted(design.coupons, 'coupon')}"
    if design.recruits is None:
        yield f"{coupons} and uses as many as they can."
    else:
        mean = sum(min(k, design.coupons) * p for k, p in enumerate(design.recruits))
        yield f"{coupons} and tries to use {mean:.3g} on average."
    yield "People can take part more than once." if design.replace else "Nobody takes part twice."
    if design.reseed:
        yield "A seed is added whenever every chain has died."


def _fieldwork(design: Sampling) -> Iterator[str]:
    for trait, factor in design.preference.items():
        yield f"A contact with {trait} is {factor:g} times as likely to be offered a coupon."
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
