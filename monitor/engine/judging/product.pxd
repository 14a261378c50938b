cimport cython

from monitor.engine.judging.duty cimport Duty
from monitor.engine.ledger.outbox cimport Outbox
from monitor.engine.judging.roster cimport Roster


@cython.final
cdef class Product:
    cdef public long long first_event_us
    cdef readonly Roster roster
    cdef public object today, chain, hearing, members, start, positions, reliefs, actions, listings
    cdef public set request_ids
    cdef public list request_order
    cdef readonly Outbox outbox
    cdef readonly dict duties
    cdef readonly object name, dropped, is_dropped, schedule, obligations
    cdef object _default_stale_after, _rulebook, _hash, _by_likeness, _misnamed_in_reliefs

    cpdef situation_of(self, Duty duty, now_us)
