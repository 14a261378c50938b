cimport cython

from monitor.codec.requote cimport Requote, time_of
from monitor.engine.book cimport Book, Slot


cdef class Pulse:
    cdef public long long last_event_us, calm_through_us


@cython.locals(
    products=dict, requote=Requote, slot=Slot,
    ts_us=cython.longlong, now_us=cython.longlong, rollover_us=cython.longlong,
)
cpdef feed(engine, events)
@cython.locals(book=Book, slot=Slot)
cdef bint _take_plainly(engine, product, long long now_us, quote) except -1
@cython.locals(pulse=Pulse)
cdef _arrive(product, long long now_us)
cdef _follow_up(product, long long now_us, Slot slot, bint has_other_faults)
