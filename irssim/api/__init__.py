"""The public names, re-exported by the package. docs/python.md shows them in use."""

from irssim.api.plotting import plot as plot
from irssim.api.result import Result as Result
from irssim.api.result import load as load
from irssim.api.running import run as run
from irssim.api.solving import regenerate as regenerate
from irssim.api.solving import solve as solve
from irssim.api.solving import upper_bound as upper_bound
from irssim.model.channel import Channel as Channel
from irssim.model.links import Uncertainty as Uncertainty
from irssim.model.solution import Solution as Solution
