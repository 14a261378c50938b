cimport cython

cimport monitor.codec._vectors as vectors
from monitor.codec.batch cimport Batch
from monitor.codec.keys cimport ByKey
from monitor.engine.driving.router cimport Router
from monitor.engine.driving.scheduler cimport Scheduler
from monitor.engine.judging.duty cimport Duty
from monitor.engine.ledger.book cimport Slot
from monitor.engine.unseen.silence cimport Silence

cdef long long _FOR_ITS_MEMBER


@cython.final
@cython.no_gc
cdef class Route:
    cdef Slot slot  # first, so that it is sent for in time
    cdef Scheduler scheduler
    cdef Silence silence
    cdef Route further
    cdef int edition, save_count  # so that it fits one cache line
    cdef object series


@cython.final
cdef class Cursor:
    cdef Router _router
    cdef ByKey _routes
    cdef long long _day_end_us

    @cython.locals(row=Py_ssize_t, count=Py_ssize_t, number=cython.longlong, ts_us=cython.longlong, route=Route)
    cpdef feed(self, Batch batch)
    @cython.locals(scheduler=Scheduler)
    cdef Route _settled_route(self, key, long long ts_us, long long origin, Route route)


@cython.locals(duty=Duty, route=Route)
cdef Route _new_route(Scheduler scheduler, member, series, trader)
@cython.locals(each=Route, bid=cython.longlong, ask=cython.longlong, bid_cell=cython.longlong, ask_cell=cython.longlong)
cdef int _store(Route route, Batch batch, Py_ssize_t row, long long ts_us) except -1
