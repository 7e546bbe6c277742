"""The report of a plan or a twin."""

from gpusample.planning.sample_size import Plan
from gpusample.planning.twin import Twin
from gpusample.report.page import Page
from gpusample.report.planning.plan import plan_page
from gpusample.report.planning.twin import twin_page

RESULT = (Plan, Twin)


def page(result: Plan | Twin) -> Page:
    return plan_page(result) if isinstance(result, Plan) else twin_page(result)
