cimport cython

from monitor.engine.judging.duty cimport Duty
from monitor.engine.judging.product cimport Product
from monitor.engine.ledger.book cimport Slot


cpdef take(Product product, now_us, event)
cpdef take_price(Product product, now_us, event)
@cython.locals(duty=Duty, slot=Slot)
cpdef _take_quote(Product product, now_us, quote)
@cython.locals(duty=Duty)
cpdef _take_cancel(Product product, now_us, cancel)
@cython.locals(duty=Duty)
cpdef _take_fill(Product product, now_us, fill)
@cython.locals(duty=Duty)
cpdef _take_request(Product product, now_us, request)
cdef _check(Product product, Duty duty, series)
