cimport cython

cdef object Cut, MessageFault


@cython.final
cdef class FaultSchedule:
    cdef readonly bint strikes_copies
    cdef readonly set struck
    cdef readonly double last_change
    cdef public object on_copy
    cdef object _faults, _world, _considered, _crashes, _put_on_the_agenda
    cdef list _by_start, _starts, _in_force, _all_starts, _over_by
    cdef set _touched
    cdef Py_ssize_t _begun
    cdef double _next_change, _last_copy_struck

    cpdef double calm_until(self, double now) except? -1
    @cython.locals(faults=list)
    cpdef blocker(self, sender, receiver, sent, aired, double arrival)
    cpdef list alter(self, sender, receiver, kind, sent, list arrivals)
