cimport cython

from emulator.core.draws cimport Draws


@cython.final
cdef class Channel:
    cdef object _network, _sender, _departures, _step, _excess
    cdef Draws _draws, _duplicate, _corrupt, _reorder
    cdef dict _last_arrivals, _link_states
    cdef Py_ssize_t _delays_wanted
    cdef readonly list delays
    cdef readonly long long after_loss, lost_after_loss
    cdef readonly bint held_back

    cpdef departure(self, now, frame_bytes)
    @cython.locals(
        state=cython.longlong, excess=double, least=double, earliest=double, held=double,
        draw=double, arrivals=list,
    )
    cpdef fate(self, receiver, double departure, bytes payload)
