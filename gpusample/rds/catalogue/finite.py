"""The methods that model how sampling uses up a finite population."""

from gpusample.methods.features import CHAINS, EQUILIBRIUM, ORDER
from gpusample.methods.records import Estimator

ESTIMATORS = (
    Estimator(
        name="hcg",
        title="Homophily configuration graph",
        summary="It is like RDS-I, but given the population's size it allows for the ties that "
        "sampling uses up.",
        citation="Fellows (2019)",
        function="gpusample.rds.estimators.hcg:hcg",
        needs=(CHAINS, ORDER),
        gives=(EQUILIBRIUM,),
        memory=lambda work: work.people * (8 + 32 * work.outcomes),
    ),
)
