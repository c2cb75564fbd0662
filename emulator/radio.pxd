cimport cython

from emulator.core.draws cimport Draws
from emulator.core.station cimport header_of
from emulator.network.channel cimport Channel
from emulator.network.traffic cimport Tally, Traffic

cdef Py_ssize_t CHECKSUM_BYTES
cdef object _new_hash


@cython.final
cdef class Transmitter:
    cdef readonly Draws draws
    cdef readonly object digest
    cdef readonly long long number, bytes
    cdef readonly Channel channel
    cdef Draws link_draws


cdef class Radio:
    cdef readonly object network, _world, _faults, _seed, _tallies, _link_losses
    cdef readonly Traffic traffic
    cdef public object sampled
    cdef public long long unheard, transmitted_bytes
    cdef readonly set held_back
    cdef readonly list _transmitters
    cdef dict _last_arrivals

    @cython.locals(transmitter=Transmitter, tally=Tally, size=Py_ssize_t)
    cpdef Transmitter _count(
        self, Py_ssize_t sender, to, kind, bytes payload, double now, Py_ssize_t copies
    )
    @cython.locals(transmitter=Transmitter)
    cpdef Channel _channel(self, sender)
    @cython.locals(transmitter=Transmitter, own=Draws, loss=double)
    cpdef list _passes_its_link(self, sender, receivers, now)
    @cython.locals(channel=Channel, tally=Tally, fates=list, blocking=bint)
    cpdef list _fates(self, sender, receivers, kind, bytes payload, now, bint in_range)
