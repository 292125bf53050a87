"""The method `exact`: numerical inversion of the total's transform, with a bound on its own error.

The rest of the package imports it from here.
"""

from aggclaims_xl.methods.exact.book import Book, as_book
from aggclaims_xl.methods.exact.dependent.average import ALWAYS_ZERO, exact_total
from aggclaims_xl.methods.exact.distribution import Inverted as Exact

__all__ = ["ALWAYS_ZERO", "Book", "Exact", "as_book", "exact_total"]
