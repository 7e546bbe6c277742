"""RDS-II and the basic scale-up estimate, as a user would write them."""

import gpusample


@gpusample.rds_estimator
def plain(s):
    w = 1 / s.degree
    return w @ s.y / w.sum()


@gpusample.rds_estimator(batched=True)
def batched(s):
    w = s.xp.where(s.present, 1 / s.degree, 0)
    return (w * s.y).sum(axis=1) / w.sum(axis=1)


@gpusample.nsum_estimator
def ratio(s):
    return s.weight @ s.y * s.known_shares.sum() / (s.weight @ s.known.sum(axis=1))


@gpusample.nsum_estimator(batched=True)
def ratios(s):
    contacts = (s.weight * s.known.sum(axis=2)).sum(axis=1) / s.known_shares.sum(axis=1)
    return (s.weight * s.y).sum(axis=1) / contacts
