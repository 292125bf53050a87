"""The interface for Python. It reads texts and data as a sheet does, and calls the same typed core."""

from aggclaims_xl.interface.distributions import Size, Total, size, total
from aggclaims_xl.interface.experience import Fit, Reserve, fit, reserve

__all__ = ["Fit", "Reserve", "Size", "Total", "fit", "reserve", "size", "total"]
