cimport cython

from emulator.core.messages cimport flagged, measured, new_message
from emulator.core.station cimport Station, origin_of, scatter
from emulator.network.traffic cimport Tally
from emulator.observer cimport Observer
from emulator.packing cimport pack_simple, unpack_simple
from emulator.radio cimport Radio, Transmitter

cdef Py_ssize_t _BYTES_IN_A_COPY
cdef object decode_trusted
cdef type Message


cdef class VirtualRadio(Radio):
    cdef readonly Observer _observer
    cdef readonly list _nodes
    cdef readonly dict _by_address
    cdef readonly bint _plain
    cdef readonly double _least
    cdef public double _room_in_the_air
    cdef public bint ignored_sleep
    cdef bint _measures, _special
    cdef double _loss_rate, _spread
    cdef object _reaches, _encode, _excess, _most_in_flight
    cdef dict _audit_budgets, _weights

    @cython.locals(node=Station, in_range=bint, transmitter=Transmitter, share=double, excess=double, lost=bint)
    cpdef send(self, Station sender, to, kind, body, double now)
    cpdef broadcast(self, Station sender, kind, body, double now)
    @cython.locals(sent=double)
    cpdef account_for(self, Station receiver, list read, double now)
    @cython.locals(kept=list, mail=tuple, recording=bint)
    cpdef discard_mail(self, Station node, double now)
    @cython.locals(payload=bytes, transmitter=Transmitter)
    cpdef tuple _stamp(self, Station sender, to, kind, body, double now, Py_ssize_t copies)
    @cython.locals(transmitter=Transmitter, lost=Py_ssize_t)
    cpdef _scatter(self, Py_ssize_t sender, receivers, copies, bytes origin, kind, double now)
    cpdef list _measured(self, sender, diary, receivers, list messages, now)
    @cython.locals(node=Station, recording=bint, observer=Observer)
    cdef _carry_carefully(
        self, Station sender, receivers, list copies, bytes origin, kind, bytes payload,
        bint in_range,
    )
    cpdef _spend_audit_budget(self, Station sender, copies)
    @cython.locals(tally=Tally)
    cdef _drop(self, kind, cause, Py_ssize_t copies)
