cimport cython
from libc.stdint cimport uint64_t

from emulator.agenda cimport Agenda
from emulator.core.draws cimport subkey, uniform
from emulator.digest cimport Digest
from emulator.faults.schedule cimport FaultSchedule
from emulator.radio.delivery cimport Delivery, Readings
from emulator.radio.ledger cimport Ledger, Transmission

cdef double inf, nan
cdef Py_ssize_t _LOSS, _DELAY, _LINK, _CORRUPT, _REORDER, _DUPLICATE, _PURPOSES


@cython.final
cdef class Fates:
    cdef readonly Ledger ledger
    cdef readonly set held_back
    cdef readonly double least
    cdef Agenda _agenda
    cdef Digest _digest
    cdef Delivery _delivery
    cdef FaultSchedule _faults
    cdef object _world, _step, _excess, _link_delays, _link_losses
    cdef uint64_t _seed_key, _key
    cdef long long _size
    cdef bint _measures, _has_faults, _has_flags, _remembers, _is_shared
    cdef double _loss_rate, _spread, _corrupt, _duplicate, _reorder, _reorder_delay, _calm_until
    cdef Readings _readings
    cdef int[::1] _receivers
    cdef double _checksum, _bandwidth
    cdef dict _link_states, _last_arrivals

    @cython.locals(
        losses=list, distances=list, bearings=list, now=double, readings=Readings, count=Py_ssize_t,
        place=Py_ssize_t, receiver=Py_ssize_t, is_lost=bint, has_readings=bint,
    )
    cdef carry(self, Transmission sent, receivers, double departure, list strengths)
    @cython.locals(now=double)
    cdef lose(self, Transmission sent, Py_ssize_t receiver, cause)
    @cython.locals(readings=Readings)
    cdef loop_back(self, Transmission sent)
    @cython.locals(ack=Transmission)
    cdef stops_ack(self, Transmission sent, Py_ssize_t receiver)
    cdef inline void _take_key(self, Transmission sent) noexcept
    cdef inline double _draw(self, Py_ssize_t receiver, Py_ssize_t purpose) noexcept
    @cython.locals(state=cython.longlong, draw=double)
    cdef bint _is_lost(self, Transmission sent, Py_ssize_t receiver) except -1
    @cython.locals(earliest=double, arrival=double, again=double, draw=double, aired=double)
    cdef int _fly(self, Transmission sent, Py_ssize_t receiver, double departure) except -1
    cdef inline double _beyond_least(self, double draw) except? -1
    @cython.locals(sender=Py_ssize_t, now=double, arrival=double, last=double, landed=double)
    cdef _fly_through_faults(self, Transmission sent, Py_ssize_t receiver, double aired, list arrivals)
    @cython.locals(count=Py_ssize_t, place=Py_ssize_t)
    cdef Py_ssize_t _list_receivers(self, receivers) except -1
    cdef _flags_of(self, Transmission sent, receivers, bint on_a_medium)
    @cython.locals(number=double)
    cdef inline double _take(self, list numbers, Py_ssize_t place) except? -9
