cimport cython

from monitor.engine.book cimport Slot


@cython.locals(products=dict, slots=dict, slot=Slot)
cpdef feed(engine, events)
