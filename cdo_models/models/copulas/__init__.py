"""The static one-factor copulas, and percolation."""

from cdo_models.models.base import Model
from cdo_models.models.copulas.clayton import Clayton
from cdo_models.models.copulas.double_t import DoubleT
from cdo_models.models.copulas.frank import Frank
from cdo_models.models.copulas.gumbel import Gumbel
from cdo_models.models.copulas.local_correlation import LocalCorrelation
from cdo_models.models.copulas.marshall_olkin import MarshallOlkin
from cdo_models.models.copulas.nig import NormalInverseGaussian
from cdo_models.models.copulas.percolation import Percolation
from cdo_models.models.copulas.random_factor_loading import RandomFactorLoading
from cdo_models.models.copulas.stochastic_correlation import StochasticCorrelation
from cdo_models.models.copulas.student_t import StudentT
from cdo_models.models.copulas.systemic_correlation import SystemicCorrelation

MODELS: tuple[Model, ...] = (
    StudentT(),
    DoubleT(),
    Clayton(),
    Gumbel(),
    Frank(),
    MarshallOlkin(),
    StochasticCorrelation(),
    SystemicCorrelation(),
    LocalCorrelation(),
    RandomFactorLoading(),
    NormalInverseGaussian(),
    Percolation(),
)
