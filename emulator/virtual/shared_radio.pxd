cimport cython

from emulator.core.messages cimport flagged, measured
from emulator.core.station cimport Station
from emulator.medium.air cimport Frame
from emulator.virtual.radio cimport VirtualRadio

cdef class SharedRadio


@cython.final
cdef class _Letter:
    cdef SharedRadio radio
    cdef readonly object sender, message, receivers
    cdef readonly Py_ssize_t size
    cdef bytes origin, payload, fates
    cdef bint to_all, audited

    cdef befall(self, bytes fates)


cdef class SharedRadio(VirtualRadio):
    cdef readonly object channel
    cdef object _kernel, _crash, _readings, _disk_hearers, _propagation, _transceivers
    cdef dict _letters

    cpdef send(self, Station sender, to, kind, body, double now)
    cpdef broadcast(self, Station sender, kind, body, double now)
    @cython.locals(letter=_Letter)
    cdef _post(self, Station sender, to, receivers, kind, body, double now)
    @cython.locals(fates=bytes)
    cdef add_frame(self, _Letter letter, Frame frame, now)
    @cython.locals(fates=bytes)
    cdef settle(self, _Letter letter, now, Frame last)
    cdef _add_copies(self, _Letter letter, hearers, now)
    @cython.locals(copies=list, index=Py_ssize_t, node=Station)
    cdef _deliver(self, _Letter letter, list receivers, list strengths, now)
    @cython.locals(messages=list)
    cdef list _copies_of(self, _Letter letter, receivers, now)
    cdef _note_sends(self, _Letter letter, receivers, now)
    cdef _note_drop(self, _Letter letter, receiver, cause, now)
