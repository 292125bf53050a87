"""The method `exact`: numerical inversion of the total's transform, with a bound on its own error.

The rest of the package imports it from here.
"""

from aggclaims_xl.methods.exact.book import Book, as_book
from aggclaims_xl.methods.exact.dependent.conditioning import needs_convolution
from aggclaims_xl.methods.exact.distribution import ALWAYS_ZERO, Exact, exact_total
from aggclaims_xl.methods.exact.independent.groups import with_risks_joined
from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.independent.shares import SMALL_SHARE
from aggclaims_xl.methods.exact.line_shares import LineTails, settled_shares
from aggclaims_xl.methods.exact.transform.risks import CappedRisks

__all__ = [
    "ALWAYS_ZERO",
    "SMALL_SHARE",
    "Book",
    "CappedRisks",
    "Exact",
    "LineTails",
    "Plan",
    "as_book",
    "exact_total",
    "needs_convolution",
    "settled_shares",
    "with_risks_joined",
]
