"""What serves only the scores of pairs: the stack and the forecast."""

from ...core.factors import Factors
from ...core.network import Network
from ...scores.forecast import Forecast
from ...scores.stack import Stack
from .archive import POSITIVE, Reader, Writer


def write(out: Writer, stack: Stack | None, forecast: Forecast | None) -> None:
    out.header["pooled"] = None if stack is None else int(stack.factors.left.shape[1])
    if stack is not None:
        out.sparse("left", stack.factors.left)
        out.sparse("right", stack.factors.right)
        out.number("structure", stack.structure)
    if forecast is not None:
        out.number("forecast.decay", forecast.decay)
        out.array("forecast.pace", forecast.pace)


def read(saved: Reader, network: Network) -> tuple[Stack | None, Forecast | None]:
    n, records = network.n, 0 if network.times is None else len(network.times.edge)
    stack = forecast = None
    if saved.header["pooled"] is not None:
        # Empty columns take no room in the file, but scores keep a number for each.
        width = saved.count("pooled", min(2**22 + 100 * n + 2 * records, 2**31 - 1))
        factors = Factors(saved.sparse("left", (n, width)), saved.sparse("right", (n, width)))
        stack = Stack(factors, saved.number("structure", (0, 1 - 1e-9)))
    if saved.has("forecast.pace"):
        decay = saved.number("forecast.decay", POSITIVE)
        forecast = Forecast(decay, saved.array("forecast.pace", (n,)))
    return stack, forecast
