"""The flags of commands that read an RDS survey: the arguments of `read_survey`, by name."""

from typing import Annotated

import typer

IdOption = Annotated[
    str | None,
    typer.Option("--id", metavar="COL", help="Respondents' ids. Default: by its usual names."),
]
DegreeOption = Annotated[
    str | None, typer.Option("--degree", metavar="COL", help="How many people each one knows.")
]
RecruiterOption = Annotated[
    str | None, typer.Option("--recruiter", metavar="COL", help="The recruiter's id.")
]
CouponOption = Annotated[
    str | None, typer.Option("--coupon", metavar="COL", help="The coupon that each one redeemed.")
]
CouponsOption = Annotated[
    list[str] | None,
    typer.Option("--coupons", metavar="COL", help="A coupon that each one was given. Repeatable."),
]
MissingDegreeOption = Annotated[
    str,
    typer.Option(
        "--missing-degree", metavar="median|max|drop", help="What a missing or zero degree becomes."
    ),
]
