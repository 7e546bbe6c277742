"""Which columns of a survey file hold the ids, the degrees and the chains."""

import logging
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from gpusample.errors import DataWarning, InputError
from gpusample.io.names import fold, quoted
from gpusample.io.table import Table

log = logging.getLogger(__name__)

# English, Portuguese and Spanish, likeliest first. Case, accents and punctuation do not matter.
USUAL_NAMES = {
    "id": """id respondent_id participant_id subject_id study_id survey_id record_id person_id pid
        uid respondent participant subject id_participante participante id_entrevistado
        entrevistado id_encuestado encuestado identificador identificação identificación código
        folio""",
    "degree": """network_size net_size personal_network_size network_degree reported_degree
        tamanho_da_rede tamanho_rede tamanho_de_rede tamaño_de_la_red tamaño_de_red tamaño_red
        degree grau grado network rede red contacts contatos contactos""",
    "recruiter": """recruiter recruiter_id id_recruiter recruited_by referrer referrer_id
        referred_by parent_id recrutador id_recrutador id_do_recrutador recrutador_id
        recrutado_por indicado_por reclutador id_reclutador id_del_reclutador reclutador_id
        reclutado_por referido_por""",
    "coupon": """own_coupon coupon_redeemed redeemed_coupon coupon_received received_coupon
        coupon_in coupon_r coupon_used coupon coupon_id coupon_code coupon_number cupom_recebido
        cupom_próprio cupom cupão convite cupón_recibido cupón_propio cupón_canjeado cupón""",
}
_GIVEN = "(given|issued|out|recruit|entregue|entregado|emitido|dado)?"
_COUPON_GIVEN = re.compile(rf"{_GIVEN}(coupon|cupom|cupao|cupon|convite){_GIVEN}(\d+|[a-h])")


@dataclass(frozen=True)
class Columns:
    """Once found, it has a degree, and an id and a recruiter or else both kinds of coupon."""

    id: str | None = None
    degree: str | None = None
    recruiter: str | None = None
    coupon: str | None = None
    coupons: Sequence[str] = ()

    def __str__(self) -> str:
        named = [f"{role} {quoted(c)}" for role, c in vars(self).items() if isinstance(c, str)]
        if given := [quoted(column) for column in self.coupons]:
            shown = given if len(given) <= 5 else [given[0], f"{len(given) - 2} more", given[-1]]
            named.append(f"coupons {', '.join(shown)}")
        return "; ".join(named)


def find_columns(table: Table, given: Columns) -> Columns:
    """Fill in, from their usual names, the columns that were not given. The choice is logged."""
    if given.recruiter and (given.coupon or given.coupons):
        raise InputError("Give either --recruiter, or --coupon with --coupons, but not both.")

    def choose(role: str) -> str | None:
        name = getattr(given, role)
        return table.column(name) if name else _usual(table, role)

    person, degree = choose("id"), choose("degree")
    if degree is None:
        raise _not_found(table, "how many people each respondent knows", "--degree")
    if not (given.coupon or given.coupons) and (recruiter := choose("recruiter")):
        if person is None:
            raise _not_found(table, "the respondents' ids", "--id")
        found = Columns(person, degree, recruiter)
    else:
        coupon = choose("coupon")
        coupons = [table.column(name) for name in given.coupons] or [
            name for name in table.columns if name != coupon and _COUPON_GIVEN.fullmatch(fold(name))
        ]
        if not coupons:
            flags = "--coupons, once each" if coupon else "--recruiter, or --coupon and --coupons"
            raise _not_found(table, "the coupons given out" if coupon else "the recruiter", flags)
        if coupon is None:
            raise _not_found(table, "the coupon that each respondent redeemed", "--coupon")
        found = Columns(person, degree, None, coupon, tuple(coupons))
    log.info("Columns of %s: %s.", table.name, found)
    return found


def _usual(table: Table, role: str) -> str | None:
    names = USUAL_NAMES[role].split()
    if (chosen := table.find(names)) is None:
        return None
    folded = set(map(fold, names))
    for other in table.columns:
        if other != chosen and fold(other) in folded and table.ids(other) != table.ids(chosen):
            warnings.warn(
                f"{table.name}: the {role} is taken from {quoted(chosen)}, but could be in "
                f"{quoted(other)}. Say which with --{role}.",
                DataWarning,
                stacklevel=2,
            )
    return chosen


def _not_found(table: Table, what: str, flags: str) -> InputError:
    shown = ", ".join(map(quoted, table.columns[:30])) + (", ..." * (len(table.columns) > 30))
    return InputError(
        f"{table.name} has no column with a usual name for {what}. Name it with {flags}. "
        f"The columns are {shown}."
    )
