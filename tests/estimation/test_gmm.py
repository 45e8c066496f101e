"""The general GMM, on a linear problem written here, against R's gmm and linearmodels."""

import numpy as np

from tests.reference import Case
from tsm_widgets.estimation.covariance import covariance
from tsm_widgets.estimation.gmm import MomentProblem, efficient
from tsm_widgets.estimation.parameters import Constraints, Parameter
from tsm_widgets.estimation.search import Search


class Instrumented(MomentProblem):
    history = columns = describe = None

    def __init__(self, y, x, z):
        self.y, self.x, self.z = y.to_numpy(), x.to_numpy().T, z.to_numpy().T
        self.parameters = [Parameter(name) for name in x]

    def starts(self):
        yield np.zeros(len(self.x))

    def moments(self, theta):
        return self.z * (self.y - theta @ self.x)

    def jacobian(self, theta):
        return -self.z @ self.x.T


def test_two_step_gmm_on_mroz():
    case = Case("gmm_mroz")
    data, names = case.data.assign(const=1.0), ["const", "exper", "expersq", "educ"]
    problem = Instrumented(data["lwage"], data[names], data[[*names[:3], "motheduc", "fatheduc"]])
    constraints = Constraints(problem.parameters, (), {}, {})
    first = Search(problem.weighted(problem.z @ problem.z.T, constraints), constraints, None).run(
        {}
    )
    problem, optimum = efficient(problem, constraints, first.theta, None)
    errors = np.sqrt(covariance(problem, constraints, optimum.theta, "robust").matrix.diagonal())
    case.check("coef", dict(zip(names, optimum.theta, strict=True)))
    case.check("se_sandwich", dict(zip(names, errors, strict=True)))
    case.check("j_stat", -2 * optimum.value)
    assert problem.overidentification == 1
