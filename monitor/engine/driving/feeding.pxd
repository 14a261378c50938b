cimport cython

from monitor.codec._directory cimport Directory as Places
from monitor.codec.requote cimport Requote, time_of
from monitor.engine.ledger.book cimport Book, Slot
from monitor.engine.unseen.stamp cimport Stamp


cdef class Pulse:
    cdef public long long calm_through_us
    cdef public Stamp last_quote
    cdef public dict books

    cpdef hear(self, long long now_us)
    cpdef bint take_calmly(self, long long now_us, trade) except -1
    cpdef wake_series(self, long long now_us, member, series)


@cython.locals(
    pulses=dict, pulse=Pulse, requote=Requote, slot=Slot, directory=Places, index=cython.Py_ssize_t,
    ts_us=cython.longlong, now_us=cython.longlong, rollover_us=cython.longlong,
)
cpdef feed(router, list events)
@cython.locals(book=Book, slot=Slot)
cdef bint _take_plainly(router, Pulse pulse, long long now_us, quote) except -1
cdef _arrive(Pulse pulse, long long now_us)
cdef _follow_up(Pulse pulse, long long now_us, Slot slot, bint has_other_faults)
